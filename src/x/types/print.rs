//! Terms and formulas as text, which parses back to them.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::arena::{Formula, TypeId, Types};
use super::rewrite::{Id, Item};
use super::term::{Term, TermId};
use crate::x::connective::Connective;

/// The name of a net's variable, by its level.
pub(crate) type Names<'a> = &'a dyn Fn(u32) -> Arc<str>;

/// The predicates that stand between their two arguments.
pub(crate) const RELATIONS: [&str; 3] = ["=", "<", "<="];

/// How tightly a function binds that stands between its two arguments. Each groups to the left.
pub(super) fn infix_precedence(symbol: &str) -> Option<u8> {
    ["+", "*"].iter().position(|&it| it == symbol).map(|place| place as u8 + 1)
}

/// What is still to be printed.
enum Part<'a> {
    /// In brackets, if it binds less tightly than this.
    Type(TypeId, u8),
    Term(TermId, u8),
    Infix(&'a str),
    Text(&'static str),
    /// The scope of the innermost quantifier ends.
    Leave,
}

struct Printer<'a> {
    types: &'a Types,
    names: Names<'a>,
    root: Item,
    out: String,
    todo: Vec<Part<'a>>,
    /// The variables of the quantifiers around this place, the innermost last.
    bound: Vec<Arc<str>>,
    /// How many of those have each name.
    in_scope: FxHashMap<Arc<str>, u32>,
    /// The names of the net's variables that occur, once a quantifier has asked.
    occurring: Option<FxHashSet<Arc<str>>>,
}

impl Types {
    /// The term or formula for a message: in backticks, and cut short if it is long.
    pub fn quoted(&self, id: impl Id) -> String {
        self.quoted_in(id, &by_level)
    }

    pub fn quoted_in(&self, id: impl Id, names: Names) -> String {
        let text = self.print_in(id, 120, names);
        let end = text.floor_char_boundary(160);
        format!("`{}{}`", &text[..end], if end < text.len() { "..." } else { "" })
    }

    /// The term or formula as text, ending in `...` if it takes more than about `bytes`.
    pub fn print(&self, id: impl Id, bytes: usize) -> String {
        self.print_in(id, bytes, &by_level)
    }

    /// The same where a net's variables are in scope.
    pub fn print_in(&self, id: impl Id, bytes: usize, names: Names) -> String {
        let root = id.item();
        let todo = vec![match root {
            Item::Term(id) => Part::Term(id, 0),
            Item::Formula(id) => Part::Type(id, 0),
        }];
        let (out, bound, in_scope, occurring) = Default::default();
        Printer { types: self, names, root, out, todo, bound, in_scope, occurring }.run(bytes)
    }

    /// The levels of the net's variables that occur in it.
    pub fn levels_in(&self, id: impl Id) -> Vec<u32> {
        self.levels_under(id.item())
    }

    fn levels_under(&self, root: Item) -> Vec<u32> {
        let (mut seen, mut todo, mut levels) = (FxHashSet::default(), vec![root], Vec::new());
        while let Some(item) = todo.pop() {
            if self.facts_of(item).variables > 0 && seen.insert(item) {
                todo.extend(self.parts_of(item).0);
                if let Item::Term(id) = item
                    && let &Term::Variable(level) = self.terms.get(id)
                {
                    levels.push(level);
                }
            }
        }
        levels
    }
}

fn by_level(level: u32) -> Arc<str> {
    format!("i{level}").into()
}

/// `wanted`, or else a name like it that is not taken. With the depth in it, the first try is
/// mostly free however deep the binders are nested.
pub(crate) fn unused_name(
    wanted: &Arc<str>,
    depth: usize,
    is_taken: impl Fn(&str) -> bool,
) -> Arc<str> {
    if !is_taken(wanted) {
        return wanted.clone();
    }
    let mut others = (depth.max(1)..).map(|number| format!("{wanted}{number}"));
    others.find(|name| !is_taken(name)).unwrap_or_default().into()
}

impl<'a> Printer<'a> {
    fn run(mut self, bytes: usize) -> String {
        while let Some(part) = self.todo.pop() {
            if self.out.len().max(self.todo.len()) > bytes && !matches!(part, Part::Leave) {
                return self.out + "...";
            }
            match part {
                Part::Text(text) => self.out.push_str(text),
                Part::Infix(symbol) => self.out.extend([" ", symbol, " "]),
                Part::Type(id, context) => self.formula(id, context),
                Part::Term(id, context) => self.term(id, context),
                Part::Leave => {
                    let name = self.bound.pop().unwrap_or_default();
                    self.in_scope.entry(name).and_modify(|count| *count -= 1);
                }
            }
        }
        self.out
    }

    fn bracket_if(&mut self, is_needed: bool) {
        if is_needed {
            self.out.push('(');
            self.todo.push(Part::Text(")"));
        }
    }

    fn list(&mut self, ends: [&'static str; 2], parts: impl DoubleEndedIterator<Item = Part<'a>>) {
        self.out.push_str(ends[0]);
        self.todo.push(Part::Text(ends[1]));
        for (index, part) in parts.rev().enumerate() {
            self.todo.extend((index > 0).then_some(Part::Text(", ")));
            self.todo.push(part);
        }
    }

    fn application(&mut self, symbol: &str, arguments: &[TermId]) {
        self.out.push_str(symbol);
        if !arguments.is_empty() {
            self.list(["(", ")"], arguments.iter().map(|&it| Part::Term(it, 0)));
        }
    }

    fn term(&mut self, id: TermId, context: u8) {
        match self.types.terms.get(id) {
            Term::Numeral(number) => _ = write!(self.out, "{number}"),
            &Term::Variable(level) => self.out.push_str(&(self.names)(level)),
            &Term::Bound(index) => {
                let name = self.bound.iter().rev().nth(index as usize);
                self.out.push_str(name.map_or("_", |name| name));
            }
            Term::Apply(symbol, arguments) => match (infix_precedence(symbol), &arguments[..]) {
                (Some(own), &[left, right]) => {
                    self.bracket_if(own < context);
                    self.todo.extend([
                        Part::Term(right, own + 1),
                        Part::Infix(symbol),
                        Part::Term(left, own),
                    ]);
                }
                _ => self.application(symbol, arguments),
            },
        }
    }

    fn relation(&mut self, symbol: &'a str, arguments: &[TermId], context: u8) {
        self.bracket_if(context >= Connective::Not.precedence() && self.out.ends_with('~'));
        self.todo.extend([
            Part::Term(arguments[1], 0),
            Part::Infix(symbol),
            Part::Term(arguments[0], 0),
        ]);
    }

    fn formula(&mut self, id: TypeId, context: u8) {
        let types = self.types;
        let sides = types.sides(id);
        let (symbol, precedence, operands) = match (types.formula(id), &sides) {
            (_, Some(sides)) => ("<->", 0, &sides[..]),
            (Formula::Variable(name), _) => return self.out.push_str(name),
            (Formula::Atom(symbol, arguments), _)
                if arguments.len() == 2 && RELATIONS.contains(&&**symbol) =>
            {
                return self.relation(symbol, arguments, context);
            }
            (Formula::Atom(symbol, arguments), _) => return self.application(symbol, arguments),
            (Formula::Quantified(quantifier, ..), _) => {
                return self.quantified(id, *quantifier, context);
            }
            (Formula::Compound(Connective::Not, operand), _)
                if let Formula::Atom(symbol, arguments) = types.formula(operand[0])
                    && (&**symbol, arguments.len()) == ("=", 2) =>
            {
                return self.relation("!=", arguments, context);
            }
            (Formula::Compound(it, operands), _) => (it.symbol(), it.precedence(), &operands[..]),
            (Formula::Tuple(tuple), _) => {
                self.out.push_str(tuple.tag.as_deref().unwrap_or(""));
                return self.list(["<", ">"], tuple.parts.iter().map(|&it| Part::Type(it, 0)));
            }
        };
        self.bracket_if(precedence < context);
        self.todo.extend(operands.last().map(|&last| Part::Type(last, precedence)));
        match operands {
            &[left, _] => self.todo.extend([Part::Infix(symbol), Part::Type(left, precedence + 1)]),
            _ => self.out.push_str(symbol),
        }
    }

    /// A run of one quantifier. It would reach further than its formula, so an operand is bracketed.
    fn quantified(&mut self, mut id: TypeId, quantifier: Connective, context: u8) {
        self.bracket_if(context > 0);
        self.out.push_str(quantifier.symbol());
        let (types, names, root) = (self.types, self.names, self.root);
        let occurring = (self.occurring)
            .get_or_insert_with(|| types.levels_under(root).into_iter().map(names).collect());
        while let Formula::Quantified(next, wanted, body) = types.formula(id)
            && *next == quantifier
        {
            let facts = types.facts(id);
            let wanted = wanted.clone().unwrap_or_else(|| "v".into());
            let name = unused_name(&wanted, self.bound.len(), |name| {
                types.has_symbol(name)
                    || (facts.variables > 0 && occurring.contains(name))
                    || (facts.loose > 0 && self.in_scope.get(name).is_some_and(|&count| count > 0))
            });
            self.out.extend([" ", &name]);
            *self.in_scope.entry(name.clone()).or_default() += 1;
            self.bound.push(name);
            self.todo.push(Part::Leave);
            id = *body;
        }
        self.out.push_str(". ");
        self.todo.push(Part::Type(id, 0));
    }
}
