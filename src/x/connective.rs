//! The table of connectives and their rules, which are Gentzen's.
//!
//! Text, typing, reduction, the encoding, the observer and the pictures all read it. A right rule
//! has a plug as its subject, and sends one private name for each operand. A left rule has a
//! socket, and wires its premises to the names that it receives.

use super::net::Polarity::{self, Plug, Socket};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Connective {
    Implies,
    Not,
    And,
    Or,
    True,
    False,
    Forall,
    Exists,
}

/// A rule of the sequent calculus that introduces a connective.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Inference {
    Export,
    Import,
    NotRight,
    NotLeft,
    AndRight,
    AndLeftFirst,
    AndLeftSecond,
    OrRightFirst,
    OrRightSecond,
    OrLeft,
    TrueRight,
    FalseLeft,
    ForallRight,
    ForallLeft,
    ExistsRight,
    ExistsLeft,
}

/// Its symbol, its tag in a message, how tightly it binds, and its operands in a right rule.
struct ConnectiveRow(&'static str, Option<&'static str>, u8, &'static [Polarity]);

#[rustfmt::skip]
const CONNECTIVES: &[ConnectiveRow; 8] = &[
    ConnectiveRow("->",     None,          1, &[Socket, Plug]),
    ConnectiveRow("~",      Some("not"),   4, &[Socket]),
    ConnectiveRow("&",      Some("and"),   3, &[Plug, Plug]),
    ConnectiveRow("|",      Some("or"),    2, &[Plug, Plug]),
    ConnectiveRow("$true",  Some("true"),  5, &[]),
    ConnectiveRow("$false", Some("false"), 5, &[]),
    ConnectiveRow("forall", Some("forall"), 0, &[Plug]),
    ConnectiveRow("exists", Some("exists"), 0, &[Plug]),
];

/// Its name, its connective, its subject, the operands bound in each premise, and its notation.
struct RuleRow(&'static str, Connective, Polarity, &'static [&'static [usize]], Notation);

/// The text before, between and after the premises. `0` and `1` are operands, and `s` the subject.
/// `T`, `V` and `F` are the node's term, variable and formula.
pub(crate) type Notation = &'static [&'static str];

#[rustfmt::skip]
const RULES: &[RuleRow; 16] = {
    use Connective::*;
    &[
        RuleRow("exp",     Implies, Plug,   &[&[0, 1]],    &["^0 ", " ^1 . s"]),
        RuleRow("imp",     Implies, Socket, &[&[0], &[1]], &["", " ^0 [s] ^1 ", ""]),
        RuleRow("not-r",   Not,     Plug,   &[&[0]],       &["^0 ", " . s"]),
        RuleRow("not-l",   Not,     Socket, &[&[0]],       &["s . ", " ^0"]),
        RuleRow("and-r",   And,     Plug,   &[&[0], &[1]], &["(", " ^0, ", " ^1) . s"]),
        RuleRow("and-l1",  And,     Socket, &[&[0]],       &["s . (^0, _) ", ""]),
        RuleRow("and-l2",  And,     Socket, &[&[1]],       &["s . (_, ^1) ", ""]),
        RuleRow("or-r1",   Or,      Plug,   &[&[0]],       &["", " (^0 | _) . s"]),
        RuleRow("or-r2",   Or,      Plug,   &[&[1]],       &["", " (_ | ^1) . s"]),
        RuleRow("or-l",    Or,      Socket, &[&[0], &[1]], &["s . (^0 ", " | ^1 ", ")"]),
        RuleRow("true-r",  True,    Plug,   &[],           &["() . s"]),
        RuleRow("false-l", False,   Socket, &[],           &["s . ()"]),
        RuleRow("forall-r", Forall, Plug,   &[&[0]],       &["^[V] ", " ^0 . s"]),
        RuleRow("forall-l", Forall, Socket, &[&[0]],       &["s . [T] ^0 ", ""]),
        RuleRow("exists-r", Exists, Plug,   &[&[0]],       &["[T] ", " ^0 . s"]),
        RuleRow("exists-l", Exists, Socket, &[&[0]],       &["s . ^[V] ^0 ", ""]),
    ]
};

/// For each connective and subject, the rows of its rules, which stand together.
static RULES_OF: [[(usize, usize); 2]; 8] = {
    let (mut rows, mut row) = ([[(0, 0); 2]; 8], 0);
    while row < RULES.len() {
        let (first, end) = &mut rows[RULES[row].1 as usize][RULES[row].2 as usize];
        (*first, *end) = (if *end == 0 { row } else { *first }, row + 1);
        row += 1;
    }
    rows
};

impl Connective {
    pub const ALL: [Self; 8] = [
        Self::Implies,
        Self::Not,
        Self::And,
        Self::Or,
        Self::True,
        Self::False,
        Self::Forall,
        Self::Exists,
    ];

    /// A quantifier's message has a channel for its term, and then one for its operand.
    #[inline(always)]
    pub fn is_quantifier(self) -> bool {
        matches!(self, Self::Forall | Self::Exists)
    }

    /// Whether it is a quantifier whose rule with such a subject chooses a term.
    #[inline(always)]
    pub fn is_weak(self, subject: Polarity) -> bool {
        matches!((self, subject), (Self::Forall, Socket) | (Self::Exists, Plug))
    }

    /// Whether it is a quantifier whose rule with such a subject binds a variable.
    #[inline(always)]
    pub fn is_strong(self, subject: Polarity) -> bool {
        self.is_weak(subject.opposite())
    }

    pub fn symbol(self) -> &'static str {
        CONNECTIVES[self as usize].0
    }

    /// The tag of its message. Implication has the paper's pair, which has none.
    #[inline(always)]
    pub fn tag(self) -> Option<&'static str> {
        CONNECTIVES[self as usize].1
    }

    /// The connective whose message is a tuple of this tag and length.
    #[inline(always)]
    pub fn of_tuple(tag: Option<&str>, len: usize) -> Option<Self> {
        let names = |it: Self| it.arity() + usize::from(it.is_quantifier());
        Self::ALL.into_iter().find(|&it| it.tag() == tag && names(it) == len)
    }

    /// The higher, the tighter it binds. Each groups to the right.
    pub fn precedence(self) -> u8 {
        CONNECTIVES[self as usize].2
    }

    #[inline(always)]
    pub fn arity(self) -> usize {
        CONNECTIVES[self as usize].3.len()
    }

    /// What a rule with such a `subject` binds for an operand. A left rule mirrors the right one.
    #[inline(always)]
    pub fn operand(self, subject: Polarity, index: usize) -> Polarity {
        let on_the_right = CONNECTIVES[self as usize].3[index];
        if subject == Plug { on_the_right } else { on_the_right.opposite() }
    }

    /// Its rules with such a subject: one, or one for each operand, or none.
    #[inline(always)]
    pub fn rules(self, subject: Polarity) -> impl DoubleEndedIterator<Item = Inference> + Clone {
        let (first, end) = RULES_OF[self as usize][subject as usize];
        Inference::ALL[first..end].iter().copied()
    }
}

impl Inference {
    pub const ALL: [Self; 16] = [
        Self::Export,
        Self::Import,
        Self::NotRight,
        Self::NotLeft,
        Self::AndRight,
        Self::AndLeftFirst,
        Self::AndLeftSecond,
        Self::OrRightFirst,
        Self::OrRightSecond,
        Self::OrLeft,
        Self::TrueRight,
        Self::FalseLeft,
        Self::ForallRight,
        Self::ForallLeft,
        Self::ExistsRight,
        Self::ExistsLeft,
    ];

    #[cfg(feature = "cli")]
    pub fn propositional() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|it| !it.connective().is_quantifier())
    }

    #[inline(always)]
    pub fn takes_term(self) -> bool {
        self.connective().is_weak(self.subject())
    }

    #[inline(always)]
    pub fn binds_variable(self) -> bool {
        self.connective().is_strong(self.subject())
    }

    /// Calls `work` on this. It is compiled once more for each rule of implication, whose row is
    /// then a constant: the largest nets are those of λ-terms.
    #[inline(always)]
    pub fn specialise<R>(self, work: impl FnOnce(Self) -> R) -> R {
        match self {
            Self::Import => work(Self::Import),
            Self::Export => work(Self::Export),
            other => work(other),
        }
    }

    pub fn name(self) -> &'static str {
        RULES[self as usize].0
    }

    #[inline(always)]
    pub fn connective(self) -> Connective {
        RULES[self as usize].1
    }

    /// A plug for a right rule, and a socket for a left rule.
    #[inline(always)]
    pub fn subject(self) -> Polarity {
        RULES[self as usize].2
    }

    /// For each premise, the operands that are bound in it.
    #[inline(always)]
    pub fn premises(self) -> &'static [&'static [usize]] {
        RULES[self as usize].3
    }

    #[inline(always)]
    pub fn notation(self) -> Notation {
        RULES[self as usize].4
    }

    /// The premise in which an operand is bound. There is none for one that is written `_`.
    #[inline(always)]
    pub fn premise_of(self, operand: usize) -> Option<usize> {
        self.premises().iter().position(|bound| bound.contains(&operand))
    }
}
