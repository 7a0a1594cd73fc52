//! `def Name(params) = …;` in all three languages: the heads, and who uses whom.

use rustc_hash::{FxHashMap, FxHashSet};
use xpi_runtime::Span;

use super::symbols::{Symbol, Symbols};
use super::{Cursor, Diagnostic, Parsed, Token, limits, quoted};

#[derive(Debug)]
pub(crate) struct Head {
    pub name: Symbol,
    pub span: Span,
    pub parameters: Vec<Symbol>,
}

/// One use of a definition.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub definition: usize,
    pub span: Span,
}

/// The heads are read before any body, so definitions may stand in any order.
#[derive(Debug, Default)]
pub(crate) struct Definitions {
    pub heads: Vec<Head>,
    by_name: FxHashMap<Symbol, usize>,
}

impl Definitions {
    pub fn scan(mut cursor: Cursor<'_>, symbols: &mut Symbols) -> Parsed<Self> {
        let mut definitions = Self::default();
        let last = cursor.rest().rfind("def").map(|at| cursor.span.start + at as u32);
        let mut before = Token::Semicolon;
        while cursor.token != Token::End && Some(cursor.span.start) <= last {
            // After these two, `def` is a name: `^def P(a)`, `let <x, y> = def in (P)`.
            if !matches!(before, Token::Hat | Token::Equals)
                && starts_definition(cursor)
                && matches!(
                    cursor.next().next().token,
                    Token::OpenRound | Token::Equals | Token::Defines
                )
            {
                definitions.add(head(&mut cursor.next(), symbols)?, symbols)?;
            }
            before = cursor.token;
            cursor.bump();
        }
        Ok(definitions)
    }

    pub fn add(&mut self, head: Head, symbols: &Symbols) -> Parsed<()> {
        if let Some(first) = self.find(head.name) {
            let name = quoted(symbols.text(head.name));
            return Err(Diagnostic::syntax(format!("{name} is defined twice"))
                .at(head.span, "again here")
                .at(self.heads[first].span, "first here"));
        }
        self.by_name.insert(head.name, self.heads.len());
        self.heads.push(head);
        Ok(())
    }

    pub fn find(&self, name: Symbol) -> Option<usize> {
        self.by_name.get(&name).copied()
    }

    /// Passes `def Name(params) =` if it stands here, and says which definition it opens.
    pub fn open(&self, cursor: &mut Cursor<'_>, symbols: &mut Symbols) -> Parsed<Option<usize>> {
        if !starts_definition(*cursor) {
            return Ok(None);
        }
        cursor.bump();
        let head = head(cursor, symbols)?;
        let found = self.find(head.name).filter(|&index| self.heads[index].span == head.span);
        let misplaced = || Diagnostic::syntax("a definition cannot start here").at(head.span, "");
        found.map(Some).ok_or_else(misplaced)
    }

    pub fn check_arity(&self, used: Use, arguments: usize, symbols: &Symbols) -> Parsed<()> {
        let head = &self.heads[used.definition];
        let wanted = head.parameters.len();
        if arguments == wanted {
            return Ok(());
        }
        let (name, plural) = (quoted(symbols.text(head.name)), if wanted == 1 { "" } else { "s" });
        let message = format!("{name} takes {wanted} argument{plural}, but is given {arguments}");
        Err(Diagnostic::syntax(message).at(used.span, "used here").at(head.span, "defined here"))
    }

    /// The definition whose name is a slip of the pen away from `name`.
    pub fn nearest<'a>(&self, name: Symbol, symbols: &'a Symbols) -> Option<&'a str> {
        let is_short = |text: &&str| text.len() <= 64;
        let written = Some(&**symbols.text(name)).filter(is_short)?.to_lowercase();
        (self.heads.iter().map(|head| &**symbols.text(head.name)).filter(is_short))
            .map(|known| (strsim::osa_distance(&known.to_lowercase(), &written), known))
            .filter(|&(distance, known)| distance * 3 <= known.len().max(written.len()))
            .min()
            .map(|(_, known)| known)
    }

    pub fn unknown(&self, name: Symbol, span: Span, symbols: &Symbols) -> Diagnostic {
        let nearest = self.nearest(name, symbols);
        Diagnostic::syntax(format!("{} is not defined", quoted(symbols.text(name))))
            .at(span, "no definition has this name")
            .or_help(nearest.map(|known| format!("did you mean {}?", quoted(known))))
    }

    /// The error for a use that closes a cycle.
    pub fn circular(&self, used: Use, symbols: &Symbols) -> Diagnostic {
        let head = &self.heads[used.definition];
        let name = quoted(symbols.text(head.name));
        Diagnostic::syntax(format!("{name} is defined in terms of itself"))
            .at(used.span, "this use would expand for ever")
            .at(head.span, "defined here")
    }
}

fn starts_definition(cursor: Cursor<'_>) -> bool {
    cursor.is_word("def") && cursor.next().token == Token::Name
}

/// `Name(params) =`
pub(crate) fn head(cursor: &mut Cursor<'_>, symbols: &mut Symbols) -> Parsed<Head> {
    let name = symbols.intern(cursor.slice());
    let span = cursor.bump();
    let mut seen = FxHashSet::default();
    let mut parameters = Vec::new();
    for (parameter, span) in name_list(cursor, symbols)? {
        if !seen.insert(parameter) {
            let name = quoted(symbols.text(parameter));
            return Err(
                Diagnostic::syntax(format!("two parameters are called {name}")).at(span, "")
            );
        }
        parameters.push(parameter);
    }
    if !(cursor.eat(Token::Equals) || cursor.eat(Token::Defines)) {
        let help = "a definition is written `def Name(a, b) = ...;`";
        return Err(cursor.expected("`=`").or_help(Some(help)));
    }
    Ok(Head { name, span, parameters })
}

/// `(a, b, c)`, `()` or nothing.
pub(crate) fn name_list(
    cursor: &mut Cursor<'_>,
    symbols: &mut Symbols,
) -> Parsed<Vec<(Symbol, Span)>> {
    let mut names = Vec::new();
    if !cursor.eat(Token::OpenRound) || cursor.eat(Token::CloseRound) {
        return Ok(names);
    }
    loop {
        let span = cursor.expect(Token::Name, "a name")?;
        names.push((symbols.intern(cursor.text_at(span)), span));
        if !cursor.eat(Token::Comma) {
            cursor.expect(Token::CloseRound, "`,` or `)`")?;
            return Ok(names);
        }
    }
}

/// The definitions, each after those that it uses; or a use that closes a cycle.
pub(crate) fn dependency_order(uses: &[Vec<Use>]) -> Result<Vec<usize>, Use> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        NotYet,
        Open,
        Done,
    }
    let mut visits = vec![Visit::NotYet; uses.len()];
    let mut order = Vec::new();
    for root in 0..uses.len() {
        if visits[root] == Visit::Done {
            continue;
        }
        let mut path = vec![(root, uses[root].iter())];
        while let Some((definition, rest)) = path.last_mut() {
            visits[*definition] = Visit::Open;
            match rest.next().map(|&used| (used, visits[used.definition])) {
                Some((used, Visit::Open)) => return Err(used),
                Some((used, Visit::NotYet)) => {
                    path.push((used.definition, uses[used.definition].iter()));
                }
                Some((_, Visit::Done)) => {}
                None => {
                    visits[*definition] = Visit::Done;
                    order.push(*definition);
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}

/// Refuses `roots` if they would expand past the limit, without expanding them.
/// `sizes` are those of the definitions as written, and `order` is their [`dependency_order`].
pub(crate) fn check_expansion(
    mut sizes: Vec<usize>,
    uses: &[Vec<Use>],
    order: &[usize],
    roots: impl IntoIterator<Item = Use>,
    symbols: &Symbols,
) -> Parsed<()> {
    for &definition in order {
        for used in &uses[definition] {
            sizes[definition] = sizes[definition].saturating_add(sizes[used.definition]);
        }
    }
    let (mut total, budget) = (0_usize, symbols.expansion_budget());
    for used in roots {
        total = total.saturating_add(sizes[used.definition]);
        if total > budget {
            return Err(expansion_limit(used.span, symbols));
        }
    }
    Ok(())
}

pub(crate) fn expansion_limit(span: Span, symbols: &Symbols) -> Diagnostic {
    let budget = symbols.expansion_budget();
    let help = "a very long name lowers this limit, since each copy repeats it";
    Diagnostic::limit(format!("the text expands past the limit of {budget} nodes"))
        .at(span, "the limit is passed in expanding this")
        .or_help((budget < limits::EXPANSION).then_some(help))
}
