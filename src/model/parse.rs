//! Reading the definitions of a model.
//!
//! ```text
//! definition  =  name = expr  |  name ( name, .. ) = expr          one to a line, or with `;` between
//! expr        =  number  |  name  |  name ( expr, .. )  |  ( expr )  |  ~ expr
//!             |  expr infix expr  |  if expr then expr else expr
//! ```

use std::sync::Arc;

use xpi_runtime::Span;

use super::expression::{Arguments, Expr, ExprId, Exprs, Operator, Sort};
use super::natural::Natural;
use crate::text::symbols::normalised;
use crate::text::{Cursor, Diagnostic, Parsed, Token, check_nesting, limits, quoted};

#[derive(Clone, Debug)]
pub(super) struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct Definition {
    pub name: Name,
    pub parameters: Vec<Name>,
    /// The last is the body.
    pub exprs: Exprs<Name>,
}

/// The spellings that the lexer of the other languages would split or refuse, longest first.
#[rustfmt::skip]
const SPELLINGS: &[(&str, Operator)] = &[
    ("->", Operator::Implies), ("==", Operator::Equal), ("**", Operator::Power),
    ("<=", Operator::AtMost), ("≤", Operator::AtMost), (">=", Operator::AtLeast), ("≥", Operator::AtLeast),
    ("-", Operator::Minus), ("−", Operator::Minus), ("–", Operator::Minus), ("∸", Operator::Minus),
    ("*", Operator::Times), ("×", Operator::Times), ("·", Operator::Times),
    ("/\\", Operator::And), ("/", Operator::Quotient), ("%", Operator::Remainder),
];

const KEYWORDS: [&str; 3] = ["if", "then", "else"];

/// `~` binds less tightly than a comparison, and more than `&`.
const NOT: u8 = 4;

fn precedence(operator: Operator) -> u8 {
    use Operator::*;
    match operator {
        Implies => 1,
        Or => 2,
        And => 3,
        Equal | Unequal | Less | AtMost | Greater | AtLeast => 5,
        Plus | Minus => 6,
        Times | Quotient | Remainder => 7,
        Power | Min | Max => 8,
    }
}

/// The operator at the cursor, and its length in bytes.
fn operator_at(cursor: &Cursor<'_>) -> Option<(Operator, usize)> {
    if cursor.token == Token::End {
        return None;
    }
    if let Some((text, operator)) = SPELLINGS.iter().find(|it| cursor.rest().starts_with(it.0)) {
        return Some((*operator, text.len()));
    }
    let operator = match cursor.token {
        Token::Arrow => Operator::Implies,
        Token::Or | Token::Bar => Operator::Or,
        Token::And => Operator::And,
        Token::Equals => Operator::Equal,
        Token::NotEquals => Operator::Unequal,
        Token::OpenAngle => Operator::Less,
        Token::CloseAngle => Operator::Greater,
        Token::Cut => Operator::Plus,
        Token::Hat => Operator::Power,
        _ => return None,
    };
    Some((operator, cursor.slice().len()))
}

/// What waits for the expression being read. Each `Span` is where it began.
enum Waiting {
    Bracket(Span),
    Call(Name, Arguments),
    Not(Span),
    Infix(Span, ExprId, Operator),
    If(Span),
    Then(Span, ExprId),
    Else(Span, ExprId, ExprId),
}

pub(super) fn definitions(text: &str) -> Parsed<Vec<Definition>> {
    let (mut cursor, mut definitions) = (Cursor::new(text)?, Vec::new());
    loop {
        while cursor.eat(Token::Semicolon) {}
        if cursor.token == Token::End {
            return Ok(definitions);
        }
        definitions.push(definition(&mut cursor)?);
        if !matches!(cursor.token, Token::End | Token::Semicolon) && !cursor.is_first_on_line() {
            let help = match cursor.token {
                Token::Comma => Some("write `;` between two definitions"),
                Token::Dot => Some("the numbers are 0, 1, 2, ..., without fractions"),
                Token::Name | Token::OpenRound => Some(
                    "the operators are `+ - * / % ^`, `= != < <= > >=` and `& | ~`, and none may be left out",
                ),
                _ => None,
            };
            return Err(cursor.expected("an operator, or the end of the definition").or_help(help));
        }
    }
}

fn name(cursor: &mut Cursor<'_>, what: &str) -> Parsed<Name> {
    if cursor.token != Token::Name || KEYWORDS.contains(&cursor.slice()) {
        return Err(cursor.expected(what));
    }
    Ok(Name { text: normalised(cursor.slice()).into(), span: cursor.bump() })
}

fn definition(cursor: &mut Cursor<'_>) -> Parsed<Definition> {
    const EXAMPLE: &str = "a definition reads `f(x) = x % 2`, or `m = 20`";
    const CASES: &str = "write cases with `if`, as in `f(n) = if n = 0 then 1 else 2 * f(n - 1)`";
    let defined = name(cursor, "a name to define").map_err(|it| it.with_help(EXAMPLE))?;
    let mut parameters = Vec::<Name>::new();
    if cursor.eat(Token::OpenRound) {
        loop {
            let parameter = name(cursor, "a variable").map_err(|it| it.with_help(CASES))?;
            if let Some(first) = parameters.iter().find(|it| it.text == parameter.text) {
                let message = format!("two parameters are called {}", quoted(&first.text));
                return Err(Diagnostic::syntax(message).at(parameter.span, "").at(first.span, ""));
            }
            parameters.push(parameter);
            if !cursor.eat(Token::Comma) {
                break;
            }
        }
        cursor.expect(Token::CloseRound, "`,` or `)`").map_err(|it| it.with_help(CASES))?;
    }
    if !cursor.eat(Token::Equals) && !cursor.eat(Token::Defines) {
        return Err(cursor.expected("`=`").with_help(EXAMPLE));
    }
    let mut reader = Reader { cursor, parameters: &parameters, exprs: Exprs::default() };
    reader.expression()?;
    Ok(Definition { exprs: reader.exprs, name: defined, parameters })
}

struct Reader<'a, 't> {
    cursor: &'a mut Cursor<'t>,
    parameters: &'a [Name],
    exprs: Exprs<Name>,
}

impl Reader<'_, '_> {
    fn expression(&mut self) -> Parsed<()> {
        let mut stack = Vec::new();
        loop {
            let operand = self.operand(&mut stack)?;
            match self.close(operand, &mut stack)? {
                Some(waiting) => stack.push(waiting),
                None => return Ok(()),
            }
        }
    }

    fn add(&mut self, expr: Expr<Name>, start: Span) -> (ExprId, Span) {
        (self.exprs.add(expr, self.cursor.since(start)), start)
    }

    /// Up to the first expression that has no parts. What opens before it goes on the stack.
    fn operand(&mut self, stack: &mut Vec<Waiting>) -> Parsed<(ExprId, Span)> {
        loop {
            let start = self.cursor.span;
            check_nesting(stack.len(), start)?;
            if let Some(truth) = self.cursor.eat_constant() {
                return Ok(self.add(Expr::Literal(Sort::Truth, Natural::of_truth(truth)), start));
            }
            stack.push(match self.cursor.token {
                Token::OpenRound => Waiting::Bracket(self.cursor.bump()),
                Token::Not | Token::Bang => Waiting::Not(self.cursor.bump()),
                Token::Name if self.cursor.is_word("if") => Waiting::If(self.cursor.bump()),
                Token::Number => return self.number(),
                _ if matches!(operator_at(self.cursor), Some((Operator::Minus, _))) => {
                    let help = "the numbers are 0, 1, 2, ..., and `-` stops at 0";
                    return Err(self.cursor.expected("an expression").with_help(help));
                }
                _ => {
                    let name = name(self.cursor, "an expression")?;
                    let parameter = self.parameters.iter().position(|it| it.text == name.text);
                    match (self.cursor.eat(Token::OpenRound), parameter) {
                        (true, None) => Waiting::Call(name, Arguments::new()),
                        (true, Some(_)) => {
                            let message = format!("{} takes no arguments", quoted(&name.text));
                            return Err(Diagnostic::syntax(message).at(start, "a parameter"));
                        }
                        (false, Some(place)) => return Ok(self.add(Expr::Parameter(place), start)),
                        (false, None) => {
                            return Ok(self.add(Expr::Call(name, Arguments::new()), start));
                        }
                    }
                }
            });
        }
    }

    fn number(&mut self) -> Parsed<(ExprId, Span)> {
        let (number, span) = (Natural::parse(self.cursor.slice()), self.cursor.bump());
        let message = || format!("this number has more than {} bits", limits::NUMBER_BITS);
        let number = number.ok_or_else(|| Diagnostic::limit(message()).at(span, ""))?;
        Ok(self.add(Expr::Literal(Sort::Number, number), span))
    }

    /// Ends all that ends after an operand. Gives what then waits for the next one, if anything does.
    fn close(
        &mut self,
        (mut last, mut start): (ExprId, Span),
        stack: &mut Vec<Waiting>,
    ) -> Parsed<Option<Waiting>> {
        loop {
            let next = operator_at(self.cursor);
            let yields_to = |level: u8, next: Operator| {
                let groups_right = matches!(next, Operator::Power | Operator::Implies);
                precedence(next) + u8::from(groups_right) > level
            };
            if let Some((operator, bytes)) = next
                && match stack.last() {
                    Some(Waiting::Not(_)) => yields_to(NOT, operator),
                    Some(&Waiting::Infix(.., before)) => yields_to(precedence(before), operator),
                    _ => true,
                }
            {
                self.cursor.bump_bytes(bytes);
                return Ok(Some(Waiting::Infix(start, last, operator)));
            }
            let Some(waiting) = stack.pop() else { return Ok(None) };
            (last, start) = match waiting {
                Waiting::Bracket(open) => self.cursor.close_round(open).map(|_| (last, open))?,
                Waiting::Not(start) => self.add(Expr::Not(last), start),
                Waiting::Infix(start, left, it) => self.add(Expr::Binary(it, left, last), start),
                Waiting::Call(name, mut arguments) => {
                    arguments.push(last);
                    if self.cursor.eat(Token::Comma) {
                        return Ok(Some(Waiting::Call(name, arguments)));
                    }
                    let (start, closed) =
                        (name.span, self.cursor.expect(Token::CloseRound, "`,` or `)`"));
                    closed.map_err(|error| error.at(start, "in the arguments of this"))?;
                    self.add(Expr::Call(name, arguments), start)
                }
                Waiting::If(start) => {
                    return self.keyword("then", start).map(|()| Some(Waiting::Then(start, last)));
                }
                Waiting::Then(start, test) => {
                    self.keyword("else", start)?;
                    return Ok(Some(Waiting::Else(start, test, last)));
                }
                Waiting::Else(start, test, yes) => self.add(Expr::If([test, yes, last]), start),
            };
        }
    }

    fn keyword(&mut self, word: &str, start: Span) -> Parsed<()> {
        if !self.cursor.is_word(word) {
            return Err(self.cursor.expected(&quoted(word)).at(start, "for this `if`"));
        }
        self.cursor.bump();
        Ok(())
    }
}
