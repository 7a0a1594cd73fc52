//! The text of a `.proof` file.
//!
//! ```text
//! statement  =  assume name : formula ;  |  def name ( name, … ) = formula ;
//!            |  lemma name : formula how ;  |  theorem name : formula how ;
//! how        =  [ by induction ]  [ from name, … ]
//! ```

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexSet;
use xpi_runtime::Span;

use super::definitions::Definitions;
use super::{Method, Outline, Role, Statement};
use crate::text::symbols::normalised;
use crate::text::{Cursor, Diagnostic, Parsed, Token, Warnings, quoted};
use crate::x::connective::Connective;
use crate::x::types::arena::Formula;
use crate::x::types::vocabulary::Meaning;
use crate::x::types::written::Written;

type Name = (Arc<str>, Span);

struct Parser<'a> {
    cursor: Cursor<'a>,
    written: Written,
    definitions: Definitions,
    statements: Vec<Statement>,
    /// By statement: the names after its `from`.
    cited: Vec<Option<Vec<Name>>>,
}

fn role_at(cursor: &Cursor<'_>) -> Option<Role> {
    let roles = [("assume", Role::Assumption), ("lemma", Role::Lemma), ("theorem", Role::Theorem)];
    roles.into_iter().find(|(word, _)| cursor.is_word(word)).map(|(_, role)| role)
}

/// Whether a statement of an outline starts a text, or follows definitions that do.
pub(crate) fn is_outline(text: &str) -> bool {
    let Ok(mut cursor) = Cursor::new(text) else { return false };
    while cursor.is_word("def") {
        while !matches!(cursor.token, Token::Semicolon | Token::End) {
            cursor.bump();
        }
        cursor.bump();
    }
    role_at(&cursor).is_some()
        && cursor.next().token == Token::Name
        && cursor.next().next().token == Token::Colon
}

pub(crate) fn parse(text: &str, warnings: &mut Warnings) -> Parsed<Outline> {
    let (written, definitions, statements, cited) = Default::default();
    let mut parser = Parser { cursor: Cursor::new(text)?, written, definitions, statements, cited };
    parser.statements()?;
    parser.written.warn(warnings);
    parser.resolve()?;
    let Parser { written, definitions, statements, .. } = parser;
    Ok(Outline { types: written.types, statements, definitions: definitions.into_list() })
}

impl Parser<'_> {
    fn statements(&mut self) -> Parsed<()> {
        while self.cursor.token != Token::End {
            if self.cursor.is_word("def") {
                self.definition()?;
            } else if let Some(role) = role_at(&self.cursor) {
                self.statement(role)?;
            } else if !self.cursor.eat(Token::Semicolon) {
                let help = "an outline is a list of statements, such as `assume first : P(c);`";
                let error = self.cursor.expected("`assume`, `def`, `lemma` or `theorem`");
                return Err(error.or_help(Some(help)));
            }
        }
        let mut theorems = self.statements.iter().filter(|it| it.role == Role::Theorem);
        match (theorems.next(), theorems.next()) {
            (None, _) => Err(Diagnostic::syntax("the outline has no theorem")
                .at(self.cursor.previous, "it ends here")
                .with_help("its last step is written `theorem name : formula from lemma, …;`")),
            (Some(first), Some(second)) => Err(Diagnostic::syntax("an outline has one theorem")
                .at(second.span, "this is a second")
                .at(first.span, "this is the first")
                .with_help("call the earlier one a `lemma`")),
            (Some(_), None) => Ok(()),
        }
    }

    fn name(&mut self, what: &str) -> Parsed<Name> {
        let span = self.cursor.expect(Token::Name, what)?;
        Ok((normalised(self.cursor.text_at(span)).into(), span))
    }

    fn names(&mut self, what: &str) -> Parsed<Vec<Name>> {
        let mut names = vec![self.name(what)?];
        while self.cursor.eat(Token::Comma) {
            names.push(self.name(what)?);
        }
        Ok(names)
    }

    fn end(&mut self, what: &str) -> Parsed<()> {
        if self.cursor.eat(Token::Semicolon) || self.cursor.token == Token::End {
            return Ok(());
        }
        let is_next = role_at(&self.cursor).is_some() || self.cursor.is_word("def");
        let error = self.cursor.expected(what);
        Err(if is_next {
            error.at(self.cursor.previous, "a `;` belongs after this")
        } else {
            error
        })
    }

    fn definition(&mut self) -> Parsed<()> {
        let start = self.cursor.bump();
        let (name, span) = self.name("the name of a definition")?;
        let mut parameters = IndexSet::new();
        if self.cursor.eat(Token::OpenRound) {
            let open = self.cursor.previous;
            for (parameter, span) in self.names("the name of a parameter")? {
                self.written
                    .vocabulary
                    .enter(parameter.clone(), Meaning::Variable(parameters.len() as u32));
                if !parameters.insert(parameter.clone()) {
                    let message = format!("two parameters are called {}", quoted(&parameter));
                    return Err(Diagnostic::syntax(message).at(span, ""));
                }
            }
            self.cursor.close_round(open)?;
        }
        if !self.cursor.eat(Token::Defines) {
            self.cursor.expect(Token::Equals, "`=` and a formula")?;
        }
        let body = self.written.formula(&mut self.cursor)?;
        self.written.vocabulary.leave_to(0);
        let body =
            self.definitions.expand(&mut self.written.types, body, self.cursor.since(start))?;
        self.definitions.define(&mut self.written, (name, span), parameters.len(), body)?;
        self.end("a connective, or `;` to end the definition")
    }

    fn statement(&mut self, role: Role) -> Parsed<()> {
        let start = self.cursor.bump();
        let (name, span) = self.name(&format!("the name of the {}", role.word()))?;
        let help = format!("each has a name, as in `{} first : P(c);`", self.cursor.text_at(start));
        self.cursor.expect(Token::Colon, "`:`").map_err(|error| error.or_help(Some(help)))?;
        let (first, formula) = (self.cursor.span, self.written.formula(&mut self.cursor)?);
        let place = self.cursor.since(first);
        let formula = self.definitions.expand(&mut self.written.types, formula, place)?;
        let (mut method, mut cited) = (Method::Search, None);
        while self.cursor.is_word("by") && method == Method::Search
            || self.cursor.is_word("from") && cited.is_none()
        {
            let (is_from, word) = (self.cursor.is_word("from"), self.cursor.bump());
            if role == Role::Assumption {
                return Err(Diagnostic::syntax("an assumption has no proof")
                    .at(word, "")
                    .with_help("what is to be proved is a `lemma`"));
            } else if is_from {
                cited = Some(self.names("the name of an assumption or a lemma")?);
            } else if !self.cursor.is_word("induction") {
                let help = "the steps that it follows from come after `from`";
                return Err(self.cursor.expected("`induction`").with_help(help));
            } else if let Formula::Quantified(Connective::Forall, ..) =
                self.written.types.formula(formula)
            {
                (method, _) = (Method::Induction, self.cursor.bump());
            } else {
                return Err(Diagnostic::syntax(
                    "an induction needs a formula that starts with `forall`",
                )
                .at(place, "")
                .at(self.cursor.span, "it is on the formula's first variable"));
            }
        }
        let whole = self.cursor.since(start);
        self.statements.push(Statement { name, span, whole, formula, role, method, from: None });
        self.cited.push(cited);
        self.end(match (role, self.cited.last()) {
            (_, Some(Some(_))) => "`,` or `;`",
            (Role::Assumption, _) => "a connective, or `;` to end the assumption",
            _ => "a connective, `by induction`, `from` or `;`",
        })
    }

    /// Finds what each `from` names.
    fn resolve(&mut self) -> Parsed<()> {
        let mut numbers = HashMap::new();
        for (number, statement) in self.statements.iter().enumerate() {
            if let Some(first) = numbers.insert(statement.name.clone(), number) {
                return Err(Diagnostic::syntax(format!(
                    "the name {} is given twice",
                    quoted(&statement.name)
                ))
                .at(statement.span, "here")
                .at(self.statements[first].span, "and here"));
            }
        }
        for (own, cited) in std::mem::take(&mut self.cited).into_iter().enumerate() {
            let Some(cited) = cited else { continue };
            let mut from = indexmap::IndexMap::new();
            for (name, span) in cited {
                let error = |message: &str| {
                    Diagnostic::syntax(format!("{} {message}", quoted(&name))).at(span, "")
                };
                let number = match numbers.get(&name) {
                    None => {
                        return Err(
                            error("is no assumption or lemma").or_help(self.suggestion(&name, own))
                        );
                    }
                    Some(&number) if number == own => {
                        let help = "`by induction` gives a step its own hypothesis";
                        return Err(error("cannot follow from itself").with_help(help));
                    }
                    Some(&number) if number > own => {
                        let error =
                            error("comes later, and a step may use only what stands before it");
                        return Err(error.at(self.statements[number].span, "it is stated here"));
                    }
                    Some(&number) => number,
                };
                if let Some(first) = from.insert(number, span) {
                    return Err(error("is named twice").at(first, "first here"));
                }
            }
            self.statements[own].from = Some(from.into_keys().collect());
        }
        Ok(())
    }

    fn suggestion(&self, name: &str, before: usize) -> Option<String> {
        if self.definitions.has(name) {
            return Some(
                "it is a definition, which every later step knows without a `from`".into(),
            );
        }
        let names = self.statements[..before]
            .iter()
            .map(|it| &it.name)
            .filter(|it| it.len().max(name.len()) < 100);
        let nearest = names.map(|it| (strsim::damerau_levenshtein(it, name), it)).min()?;
        (nearest.0 <= 1 + name.len() / 4).then(|| format!("did you mean {}?", quoted(nearest.1)))
    }
}
