//! What to say of a name that the model lacks, or that the claim does.

use super::error::{Error, Missing};
use super::expression::Sort;
use super::given::Given;
use super::statement::{PartId, Statement, Symbol, Variable};
use crate::text::quoted;

/// The most names that a message lists.
const MOST_LISTED: usize = 12;

fn head(name: &str, parameters: &[String]) -> String {
    if parameters.is_empty() {
        name.to_owned()
    } else {
        format!("{name}({})", parameters.join(", "))
    }
}

pub(super) fn symbol(symbol: &Symbol) -> Missing {
    let parameters: Vec<_> = match symbol.arity {
        ..=3 => ["x", "y", "z"][..symbol.arity].iter().map(|&it| it.to_owned()).collect(),
        arity => (1..=arity).map(|it| format!("x{it}")).collect(),
    };
    let (role, body) = match (symbol.sort, &parameters[..]) {
        (Sort::Number, []) => ("a constant", "10".to_owned()),
        (Sort::Number, [only]) => ("a function", format!("{only} % 2")),
        (Sort::Number, all) => ("a function", all.join(" + ")),
        (Sort::Truth, []) => ("a proposition", "true".to_owned()),
        (Sort::Truth, [only]) => ("a predicate", format!("{only} % 2 = 0")),
        (Sort::Truth, [first @ .., last]) => {
            ("a predicate", format!("{} <= {last}", first.join(" + ")))
        }
    };
    let example = format!("{} = {body}", head(&symbol.name, &parameters));
    Missing { name: symbol.name.to_string(), role: role.to_owned(), example }
}

pub(super) fn variable(statement: &Statement, id: PartId, variable: &Variable) -> Missing {
    let before = statement.variables_before(id);
    let last_weak = before.iter().rfind(|it| !it.is_strong).map(|it| &it.name);
    let name = &variable.name;
    Missing {
        name: name.to_string(),
        role: format!("yours to choose in {}", quoted(&statement.formula_of(id).name)),
        example: match last_weak {
            Some(weak) => format!("{name}({weak}) = {weak} + 1"),
            None => format!("{name} = 10"),
        },
    }
}

pub(super) fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<String> {
    let distance = |it: &str| strsim::osa_distance(&it.to_lowercase(), &name.to_lowercase());
    let nearest = known.map(|it| (distance(it), it)).min()?;
    (3 * nearest.0 <= name.len()).then(|| format!("did you mean {}?", quoted(nearest.1)))
}

/// The error for a definition that the claim has no use for.
pub(super) fn unknown(statement: &Statement, given: &Given) -> Error {
    let name = given.name().text;
    if let Some((id, _)) = statement.variables().find(|(_, it)| it.name == name) {
        let formula = quoted(&statement.formula_of(id).name);
        let message =
            format!("the proof chooses {} in {formula}, so it cannot be given", quoted(&name));
        let help = "yours are the variables of a `forall` in the theorem, and of an `exists` in an assumption";
        return given.error(message, Some(help.to_owned()));
    }
    let is_open = |it: &&Symbol| it.is_claimed && it.usual().is_none();
    let symbols = statement.symbols().filter(is_open).map(|it| &*it.name);
    let strong = statement.variables().filter(|(_, it)| it.is_strong).map(|(_, it)| &*it.name);
    let names: indexmap::IndexSet<&str> = symbols.chain(strong).collect();
    let help = suggestion(&name, names.iter().copied()).unwrap_or_else(|| {
        let listed: Vec<_> = names.iter().take(MOST_LISTED).map(|it| quoted(it)).collect();
        match names.len() {
            0 => "it needs nothing to be given".to_owned(),
            1..=MOST_LISTED => format!("it has {}", listed.join(", ")),
            _ => format!("it has {}, ...", listed.join(", ")),
        }
    });
    given.error(format!("the claim does not have the name {}", quoted(&name)), Some(help))
}
