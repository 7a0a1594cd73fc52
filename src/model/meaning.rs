//! A model fitted to a claim: each name is resolved, and each sort and number of arguments checked.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use super::closure::Bound;
use super::error::{Error, Missing};
use super::expression::{Arguments, Expr, ExprId, Exprs, Sort, Usual};
use super::given::{Given, Model};
use super::missing;
use super::parse::{Definition, Name};
use super::statement::{PartId, Statement, Symbol, Variable};
use crate::text::{Diagnostic, Source, quoted};

/// By its place in the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FunctionId(u32);

pub(super) struct Function {
    pub name: Arc<str>,
    pub arity: usize,
    pub sort: Sort,
    pub body: Body,
}

pub(super) enum Body {
    Defined { body: ExprId, text: Arc<Source> },
    Closure(Bound),
}

pub(super) struct Meaning {
    /// Those of the statement come first, and keep their ids.
    pub exprs: Exprs<FunctionId>,
    functions: Vec<Function>,
    /// For each strong quantifier: its variable's value, from those of the variables before it.
    choices: FxHashMap<PartId, ExprId>,
    /// For each symbol of a term: its value, from those of its arguments.
    heads: FxHashMap<Arc<str>, Vec<(usize, ExprId)>>,
    arbitrary: ExprId,
}

impl Meaning {
    pub fn new(statement: &Statement, model: &Model) -> Result<Self, Error> {
        let mut binder = Binder {
            statement,
            model,
            exprs: Exprs::default(),
            sorts: vec![None; model.given.len()],
            unchecked: VecDeque::new(),
            missing: Vec::new(),
        };
        let functions: Vec<_> =
            statement.symbols().map(|it| binder.symbol(it)).collect::<Result<_, _>>()?;
        // If one has no function, an error follows.
        binder.exprs = statement.exprs.map(|it| functions[*it].unwrap_or(FunctionId(0)));
        let mut choices = FxHashMap::default();
        for (id, variable) in statement.variables().filter(|(_, it)| it.is_strong) {
            choices.extend(binder.choice(id, variable)?.map(|choice| (id, choice)));
        }
        let bodies = binder.definitions()?;
        let Binder { mut exprs, sorts, .. } = binder;

        let mut heads = FxHashMap::<_, Vec<_>>::default();
        for (symbol, function) in statement.symbols().zip(functions) {
            let arguments: Arguments =
                (0..symbol.arity).map(|it| exprs.add(Expr::Parameter(it), Span::NONE)).collect();
            let head = match (symbol.usual(), function) {
                _ if symbol.sort == Sort::Truth => continue,
                (Some(usual), _) => exprs.add_usual(usual, &arguments, Span::NONE),
                (None, Some(function)) => exprs.add(Expr::Call(function, arguments), Span::NONE),
                (None, None) => continue,
            };
            heads.entry(symbol.name.clone()).or_default().push((symbol.arity, head));
        }
        let function = |((given, body), sort): ((&Given, ExprId), Sort)| Function {
            name: given.name().text,
            sort,
            arity: given.arity(),
            body: match given {
                Given::Defined(_, text) => Body::Defined { body, text: text.clone() },
                Given::Closure(bound) => Body::Closure(bound.clone()),
            },
        };
        let functions = model
            .given
            .values()
            .zip(bodies)
            .zip(sorts.into_iter().flatten())
            .map(function)
            .collect();
        let arbitrary = exprs.add_usual(Usual::Constant(Sort::Number, 0), &[], Span::NONE);
        Ok(Self { exprs, functions, choices, heads, arbitrary })
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    pub fn choice(&self, quantifier: PartId) -> ExprId {
        self.choices[&quantifier]
    }

    /// A symbol that only the proof has is 0 unless it is given: the claim holds whatever it means.
    pub fn head(&self, name: &str, arity: usize) -> ExprId {
        let known = self.heads.get(name).and_then(|it| it.iter().find(|it| it.0 == arity));
        known.map_or(self.arbitrary, |&(_, head)| head)
    }
}

struct Binder<'a> {
    statement: &'a Statement,
    model: &'a Model,
    exprs: Exprs<FunctionId>,
    /// By function: the sort that its first use wants. One that the claim does not need has none.
    sorts: Vec<Option<Sort>>,
    unchecked: VecDeque<FunctionId>,
    missing: Vec<Missing>,
}

fn arguments(count: usize) -> String {
    match count {
        0 => "no arguments".to_owned(),
        1 => "1 argument".to_owned(),
        _ => format!("{count} arguments"),
    }
}

fn wrong_sort(found: Sort, wanted: Sort, span: Span) -> Diagnostic {
    let help = match wanted {
        Sort::Number => "`if ... then 1 else 0` makes a number of a truth value",
        Sort::Truth => "compare it, as in `... = 0`, or write `true` or `false`",
    };
    let message = format!("{} stands where {} belongs", found.noun(), wanted.noun());
    Diagnostic::syntax(message).at(span, format!("this is {}", found.noun())).with_help(help)
}

impl<'a> Binder<'a> {
    fn find(&self, name: &str) -> Option<(FunctionId, &'a Given)> {
        self.model.given.get_full(name).map(|(place, _, given)| (FunctionId(place as u32), given))
    }

    /// Notes a use of the function, and gives the sort that the function has.
    fn want(&mut self, id: FunctionId, sort: Sort) -> Sort {
        let own = match &self.model.given[id.0 as usize] {
            Given::Closure(bound) => bound.sort,
            Given::Defined(..) => sort,
        };
        *self.sorts[id.0 as usize].get_or_insert_with(|| {
            self.unchecked.push_back(id);
            own
        })
    }

    fn want_for_claim(&mut self, id: FunctionId, sort: Sort) -> Result<(), Error> {
        let (found, given) = (self.want(id, sort), &self.model.given[id.0 as usize]);
        if found == sort {
            return Ok(());
        }
        let (name, found, sort) = (quoted(&given.name().text), found.noun(), sort.noun());
        Err(given.error(format!("{name} gives {found}, but the claim needs {sort} of it"), None))
    }

    fn lack(&mut self, missing: Missing) {
        if self.missing.iter().all(|it| it.name != missing.name) {
            self.missing.push(missing);
        }
    }

    fn symbol(&mut self, symbol: &Symbol) -> Result<Option<FunctionId>, Error> {
        if symbol.usual().is_some() {
            return Ok(None);
        }
        let Some((id, given)) = self.find(&symbol.name) else {
            if symbol.is_claimed {
                self.lack(missing::symbol(symbol));
            }
            return Ok(None);
        };
        if given.arity() != symbol.arity {
            let (theirs, ours) = (arguments(symbol.arity), arguments(given.arity()));
            let message =
                format!("{} has {theirs} in the claim, but is given {ours}", quoted(&symbol.name));
            let help = format!("write it as in `{}`", missing::symbol(symbol).example);
            return Err(given.error(message, Some(help)));
        }
        self.want_for_claim(id, symbol.sort).map(|()| Some(id))
    }

    /// Parameters that are all called as variables before the quantifier are those. Otherwise they
    /// are all the variables before it, or else all the weak ones, in order.
    fn choice(&mut self, id: PartId, variable: &Variable) -> Result<Option<ExprId>, Error> {
        let before = self.statement.variables_before(id);
        let Some((function, given)) = self.find(&variable.name) else {
            self.lack(missing::variable(self.statement, id, variable));
            return Ok(None);
        };
        let named = |it: &Name| before.iter().rposition(|before| before.name == it.text);
        let by_name = match given {
            Given::Defined(definition, _) => definition.parameters.iter().map(named).collect(),
            Given::Closure(_) => Some(Vec::new()),
        };
        let all = 0..before.len();
        let weak = all.clone().filter(|&it| !before[it].is_strong).collect();
        let mut readings = [by_name, Some(all.collect()), Some(weak)].into_iter().flatten();
        let Some(places) = readings.find(|it: &Vec<_>| it.len() == given.arity()) else {
            let names: Vec<_> = before.iter().map(|it| quoted(&it.name)).collect();
            let bound = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            let (name, ours) = (quoted(&variable.name), arguments(given.arity()));
            let message =
                format!("{name} is given {ours}, but the variables bound before it are: {bound}");
            let example = missing::variable(self.statement, id, variable).example;
            return Err(given.error(message, Some(format!("write it as in `{example}`"))));
        };
        self.want_for_claim(function, Sort::Number)?;
        let parameter = |place| self.exprs.add(Expr::Parameter(place), Span::NONE);
        let call = Expr::Call(function, places.into_iter().map(parameter).collect());
        Ok(Some(self.exprs.add(call, Span::NONE)))
    }

    /// By function, its body. A definition that the claim does not reach is a slip, and may be why
    /// a name is missing, so it is reported first.
    fn definitions(&mut self) -> Result<Vec<ExprId>, Error> {
        let mut bodies = vec![ExprId::default(); self.sorts.len()];
        while let Some(FunctionId(place)) = self.unchecked.pop_front() {
            let place = place as usize;
            if let (Given::Defined(definition, text), Some(sort)) =
                (&self.model.given[place], self.sorts[place])
            {
                self.check(definition, sort).map_err(|error| Error::invalid(error, text))?;
                bodies[place] = self.lower(definition);
            }
        }
        if let Some(unused) = self.sorts.iter().position(Option::is_none) {
            return Err(missing::unknown(self.statement, &self.model.given[unused]));
        }
        match std::mem::take(&mut self.missing) {
            none if none.is_empty() => Ok(bodies),
            missing => Err(Error::Missing(missing)),
        }
    }

    /// From the body down to its parts, each of which is told the sort that it must have.
    fn check(&mut self, definition: &Definition, sort: Sort) -> Result<(), Diagnostic> {
        let exprs = &definition.exprs;
        let mut todo = Vec::from_iter(exprs.ids().next_back().map(|body| (body, sort)));
        while let Some((id, wanted)) = todo.pop() {
            let mut parts =
                |parts: &[ExprId], sort| todo.extend(parts.iter().rev().map(|&it| (it, sort)));
            let found = match *exprs.get(id) {
                Expr::Literal(sort, _) => sort,
                Expr::Parameter(_) => Sort::Number,
                Expr::Call(ref name, ref arguments) => {
                    parts(arguments, Sort::Number);
                    self.check_call(name, arguments.len(), wanted, exprs.span(id))?
                }
                Expr::Not(operand) => {
                    parts(&[operand], Sort::Truth);
                    Sort::Truth
                }
                Expr::Binary(operator, first, second) => {
                    parts(&[first, second], operator.sorts()[0]);
                    operator.sorts()[1]
                }
                Expr::If([test, yes, no]) => {
                    parts(&[yes, no], wanted);
                    parts(&[test], Sort::Truth);
                    wanted
                }
            };
            if found != wanted {
                let name = &definition.name;
                let remark = format!("{} must give {}", quoted(&name.text), sort.noun());
                let place = if wanted == sort { name.span } else { Span::NONE };
                return Err(wrong_sort(found, wanted, exprs.span(id)).at(place, remark));
            }
        }
        Ok(())
    }

    fn check_call(
        &mut self,
        name: &Name,
        arity: usize,
        wanted: Sort,
        span: Span,
    ) -> Result<Sort, Diagnostic> {
        let given = self.find(&name.text);
        if let Some((id, _)) = given.filter(|(_, given)| given.arity() == arity) {
            return Ok(self.want(id, wanted));
        }
        if let Some(usual) = built_in(&name.text, arity) {
            return Ok(usual.sort());
        }
        let usual_arity = (0..=2).find(|&arity| built_in(&name.text, arity).is_some());
        match given.map(|(_, given)| given.arity()).or(usual_arity) {
            Some(takes) => {
                let message = format!("{} takes {}", quoted(&name.text), arguments(takes));
                Err(Diagnostic::syntax(message)
                    .at(span, format!("it has {} here", arguments(arity))))
            }
            None if self.missing.iter().any(|it| it.name == *name.text) => Ok(wanted),
            None => {
                let names = self.model.given.keys().map(|it| &**it).chain(["min", "max"]);
                let message = format!("{} is no parameter, and is not defined", quoted(&name.text));
                let error = Diagnostic::syntax(message).at(name.span, "");
                Err(error.or_help(missing::suggestion(&name.text, names)))
            }
        }
    }

    /// For a definition that has been checked.
    fn lower(&mut self, definition: &Definition) -> ExprId {
        let mut lowered = Vec::<ExprId>::new();
        for id in definition.exprs.ids() {
            let (span, part) = (definition.exprs.span(id), |it: ExprId| lowered[it.index()]);
            let expr = definition.exprs.get(id);
            let mut usual = None;
            let expr = expr.map(part, |name, arity| {
                let given = self.find(&name.text).filter(|(_, given)| given.arity() == arity);
                usual = built_in(&name.text, arity).filter(|_| given.is_none());
                given.map_or(FunctionId(0), |(id, _)| id)
            });
            lowered.push(match (usual, expr) {
                (Some(usual), Expr::Call(_, parts)) => self.exprs.add_usual(usual, &parts, span),
                (_, expr) => self.exprs.add(expr, span),
            });
        }
        lowered.pop().unwrap_or_default()
    }
}

/// What a name means in a definition, unless the model defines it.
fn built_in(name: &str, arity: usize) -> Option<Usual> {
    let truth = name.parse::<bool>().ok().filter(|_| arity == 0);
    truth.map(|it| Usual::Constant(Sort::Truth, it.into())).or_else(|| Usual::of(name, arity))
}
