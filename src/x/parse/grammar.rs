//! The grammar of nets, with an explicit stack.
//!
//! ```text
//! net      =  operand  |  ^y operand ^b . a  |  operand ^b [x] ^y operand  |  operand ^a + ^x operand
//! operand  =  <x.a>  |  Name(args)  |  ( net )
//! ```
//!
//! A plug's binder comes after its scope. So a plug is first noted as open, and the binder then
//! claims the open plugs of its name that were noted since its operand began.

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;
use xpi_runtime::Span;

use super::{Argument, Body, Mention, Piece};
use crate::text::definitions::{Definitions, Use, name_list};
use crate::text::symbols::{Reference, Scope, Symbol, Symbols};
use crate::text::{Cursor, Diagnostic, Parsed, Token, check_nesting, is_name, quoted};
use crate::x::net::{Activity, Polarity};

const COMBINING_HAT: char = '\u{302}';
const BRACKETS: &str = "an operand is a capsule, a use of a definition, or a net in round brackets";

/// What waits for the operand being read. `first` is the index of that operand's first piece.
enum Waiting {
    Bracket(Span),
    /// It starts a net: it is all of it, or the left of an import or cut.
    Start {
        first: u32,
    },
    Export {
        socket: u32,
        first: u32,
    },
    /// It is the right of this import or cut.
    Right(Piece, Span),
}

/// A plug that no binder has claimed: its piece, and which argument it is if that is a use.
struct OpenPlug {
    piece: u32,
    argument: u32,
}

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub symbols: Symbols,
    definitions: &'a Definitions,
    sockets: Scope,
    /// Only parameters are in scope here.
    plugs: Scope,
    open_plugs: FxHashMap<Symbol, Vec<OpenPlug>>,
    body: Body,
    stack: Vec<Waiting>,
}

impl<'a> Parser<'a> {
    pub fn new(cursor: Cursor<'a>, symbols: Symbols, definitions: &'a Definitions) -> Self {
        let (sockets, plugs, open_plugs, body, stack) = Default::default();
        Self { cursor, symbols, definitions, sockets, plugs, open_plugs, body, stack }
    }

    pub fn body(&mut self, parameters: &[Symbol]) -> Parsed<Body> {
        self.sockets.restart(parameters);
        self.plugs.restart(parameters);
        self.open_plugs = FxHashMap::default();
        self.start_net()?;
        loop {
            while self.cursor.token == Token::OpenRound {
                self.stack.push(Waiting::Bracket(self.cursor.bump()));
                check_nesting(self.stack.len() / 2, self.cursor.previous)?;
                self.start_net()?;
            }
            self.leaf()?;
            if self.reduce()? {
                return Ok(std::mem::take(&mut self.body));
            }
        }
    }

    fn start_net(&mut self) -> Parsed<()> {
        let first = self.body.pieces.len() as u32;
        let waiting = match self.at_binder() {
            true => Waiting::Export { socket: self.bind_socket()?, first },
            false => Waiting::Start { first },
        };
        self.stack.push(waiting);
        Ok(())
    }

    /// Finishes all that ends with the operand just read. Says whether that is the whole net.
    fn reduce(&mut self) -> Parsed<bool> {
        while let Some(waiting) = self.stack.pop() {
            match waiting {
                Waiting::Bracket(open) => {
                    self.cursor.close_round(open)?;
                    continue;
                }
                Waiting::Start { first } if self.at_binder() || self.at_bare_binder() => {
                    self.connective(first)?;
                    return Ok(false);
                }
                Waiting::Start { .. } if self.at_connective() => {
                    let help = "a cut is written `P ^a + ^x Q`, and an import `P ^a [x] ^y Q`";
                    return Err(self.cursor.expected("a binder").with_help(help));
                }
                Waiting::Start { .. } => continue,
                Waiting::Export { socket, first } => self.export(socket, first)?,
                Waiting::Right(piece, span) => {
                    self.sockets.leave();
                    self.body.pieces.push((piece, span));
                }
            }
            if self.at_binder() {
                return Err(Diagnostic::syntax("the net before this binder needs round brackets")
                    .at(self.cursor.span, "its operand is not in brackets")
                    .with_help(BRACKETS));
            }
        }
        Ok(true)
    }

    /// `^b . a`
    fn export(&mut self, socket: u32, first: u32) -> Parsed<()> {
        self.sockets.leave();
        let start = self.cursor.span;
        let plug = self.bind_plug(first)?;
        if self.at_connective() {
            return Err(self.cursor.expected("`.`").with_help(format!(
                "the body of an export needs round brackets here: {BRACKETS}"
            )));
        }
        self.cursor.expect(Token::Dot, "`.` and the plug of the export")?;
        let subject = self.plug()?;
        self.body.pieces.push((Piece::Export { socket, plug, subject }, self.cursor.since(start)));
        Ok(())
    }

    /// `^b [x] ^y` or `^a + ^x`
    fn connective(&mut self, first: u32) -> Parsed<()> {
        let start = self.cursor.span;
        let plug = self.bind_plug(first)?;
        let piece = if self.cursor.eat(Token::OpenSquare) {
            let subject = self.socket()?;
            self.cursor.expect(Token::CloseSquare, "`]`")?;
            Piece::Import { plug, subject, socket: self.bind_socket()? }
        } else {
            let activity = match self.cursor.token {
                Token::Cut => Activity::Inactive,
                Token::LeftCut => Activity::Left,
                Token::RightCut => Activity::Right,
                token => {
                    let help = "an export binds a socket first, as in `^y P ^b . a`";
                    let error = self.cursor.expected("`+` for a cut or `[x]` for an import");
                    return Err(error.or_help((token == Token::Dot).then_some(help)));
                }
            };
            self.cursor.bump();
            Piece::Cut { plug, activity, socket: self.bind_socket()? }
        };
        self.stack.push(Waiting::Right(piece, self.cursor.since(start)));
        Ok(())
    }

    /// A capsule, or a use of a definition.
    fn leaf(&mut self) -> Parsed<()> {
        let start = self.cursor.span;
        let piece = if self.cursor.eat(Token::OpenAngle) {
            let socket = self.socket()?;
            let help = "a capsule is written `<x.a>`";
            self.cursor.expect(Token::Dot, "`.`").map_err(|error| error.or_help(Some(help)))?;
            let plug = self.plug()?;
            self.cursor.expect(Token::CloseAngle, "`>`")?;
            Piece::Capsule { socket, plug }
        } else if self.at_binder() {
            return Err(Diagnostic::syntax("an export needs round brackets to be an operand")
                .at(start, "it starts here")
                .with_help(BRACKETS));
        } else if self.cursor.token == Token::Name {
            self.definition_use()?
        } else {
            return Err(self.cursor.expected("a net"));
        };
        self.body.pieces.push((piece, self.cursor.since(start)));
        Ok(())
    }

    fn definition_use(&mut self) -> Parsed<Piece> {
        let (name, start) = self.name("a net")?;
        let Some(definition) = self.definitions.find(name) else {
            let text = self.symbols.text(name);
            let help = format!("if this starts an export, write {}", quoted(&format!("^{text}")));
            let operand_follows = matches!(self.cursor.token, Token::OpenAngle | Token::Name)
                || (self.cursor.token == Token::OpenRound
                    && self.cursor.next().token != Token::Name);
            let error = self.definitions.unknown(name, start, &self.symbols);
            return Err(if operand_follows { error.with_help(help) } else { error });
        };
        let names = name_list(&mut self.cursor, &mut self.symbols)?;
        let used = Use { definition, span: self.cursor.since(start) };
        self.definitions.check_arity(used, names.len(), &self.symbols)?;
        let arguments = (0..).zip(names).map(|(argument, (name, span))| Argument {
            socket: Mention { reference: self.sockets.resolve(name), span },
            plug: self.open_plug(name, span, argument),
        });
        Ok(Piece::Use { definition, arguments: arguments.collect() })
    }

    fn name(&mut self, what: &str) -> Parsed<(Symbol, Span)> {
        let help = "only a binder takes a `^`, and this place uses a name";
        let hatted = self.cursor.token == Token::Hat;
        let span = (self.cursor.expect(Token::Name, what))
            .map_err(|error| error.or_help(hatted.then_some(help)))?;
        Ok((self.symbols.intern(self.cursor.text_at(span)), span))
    }

    fn socket(&mut self) -> Parsed<Mention> {
        let (name, span) = self.name("the name of a socket")?;
        Ok(Mention { reference: self.sockets.resolve(name), span })
    }

    fn plug(&mut self) -> Parsed<Mention> {
        let (name, span) = self.name("the name of a plug")?;
        Ok(self.open_plug(name, span, 0))
    }

    /// Notes a plug of the piece that will be pushed next.
    fn open_plug(&mut self, name: Symbol, span: Span, argument: u32) -> Mention {
        let piece = self.body.pieces.len() as u32;
        self.open_plugs.entry(name).or_default().push(OpenPlug { piece, argument });
        Mention { reference: self.plugs.resolve(name), span }
    }

    fn bind_socket(&mut self) -> Parsed<u32> {
        let (name, local) = self.binder(Polarity::Socket)?;
        self.sockets.enter(name, Reference::Local(local));
        self.run_together(name).map_or(Ok(local), Err)
    }

    /// The error for `^yP`: a binder without an operand, whose name ends in that of a definition.
    fn run_together(&mut self, binder: Symbol) -> Option<Diagnostic> {
        let operand_follows = match self.cursor.token {
            Token::OpenAngle | Token::Name => true,
            // `^yP(a)` has a name in its brackets that is neither a definition nor a binder.
            Token::OpenRound if !self.definitions.heads.is_empty() => {
                let inside = self.cursor.next();
                inside.token != Token::Name
                    || !matches!(inside.next().token, Token::Comma | Token::CloseRound)
                    || self.definitions.find(self.symbols.intern(inside.slice())).is_some()
            }
            token => token == Token::OpenRound,
        };
        if operand_follows {
            return None;
        }
        let text = self.symbols.text(binder);
        let mut names = self.definitions.heads.iter().map(|head| self.symbols.text(head.name));
        let inside = names.find(|name| name != &text && text.ends_with(&***name))?;
        let error = Diagnostic::syntax(format!("the binder {} has no operand", quoted(text)));
        let help = format!("if {} is the operand, put a space before it", quoted(inside));
        Some(error.at(self.cursor.previous, "this reads as one name").with_help(help))
    }

    /// Reads a binder whose scope is the pieces from `first` on.
    fn bind_plug(&mut self, first: u32) -> Parsed<u32> {
        let (name, local) = self.binder(Polarity::Plug)?;
        let Some(open) = self.open_plugs.get_mut(&name) else { return Ok(local) };
        while let Some(OpenPlug { piece, argument }) = open.pop_if(|open| open.piece >= first) {
            let mention = match &mut self.body.pieces[piece as usize].0 {
                Piece::Capsule { plug, .. } | Piece::Export { subject: plug, .. } => plug,
                Piece::Use { arguments, .. } => &mut arguments[argument as usize].plug,
                Piece::Import { .. } | Piece::Cut { .. } => continue,
            };
            mention.reference = Reference::Local(local);
        }
        if open.is_empty() {
            self.open_plugs.remove(&name);
        }
        Ok(local)
    }

    /// `^x`, `x̂`, or `xˆ` as a PDF may give it.
    fn binder(&mut self, polarity: Polarity) -> Parsed<(Symbol, u32)> {
        let name = if self.cursor.eat(Token::Hat) {
            self.name("a name after `^`")?.0
        } else if let Some(bare) = self.without_hat() {
            self.cursor.bump();
            self.symbols.intern(&bare)
        } else if self.hat_follows() {
            let (name, _) = self.name("a binder")?;
            self.cursor.bump();
            name
        } else if self.cursor.token == Token::Name {
            let text = self.cursor.slice();
            return Err(Diagnostic::syntax(format!("the binder {} lacks its `^`", quoted(text)))
                .at(self.cursor.span, "")
                .with_help(format!("write {}", quoted(&format!("^{text}")))));
        } else {
            return Err(self.cursor.expected(match polarity {
                Polarity::Socket => "the binder of a socket, such as `^x`",
                Polarity::Plug => "the binder of a plug, such as `^b`",
            }));
        };
        self.body.binders.push((name, polarity));
        Ok((name, self.body.binders.len() as u32 - 1))
    }

    /// The name here with its hat taken off, if it wears one.
    fn without_hat(&self) -> Option<String> {
        let text = self.cursor.slice();
        if self.cursor.token != Token::Name || text.is_ascii() {
            return None;
        }
        let mut bare: String = text.nfd().collect();
        bare.remove(bare.find(COMBINING_HAT)?);
        is_name(&bare).then_some(bare)
    }

    fn hat_follows(&self) -> bool {
        let after = &self.cursor.rest()[self.cursor.slice().len()..];
        self.cursor.token == Token::Name && after.starts_with('\u{2c6}')
    }

    fn at_binder(&mut self) -> bool {
        self.cursor.token == Token::Hat
            || ((self.without_hat().is_some() || self.hat_follows())
                && self.definitions.find(self.symbols.intern(self.cursor.slice())).is_none())
    }

    /// Whether a name stands here that could only be a binder without its hat.
    fn at_bare_binder(&self) -> bool {
        self.cursor.token == Token::Name && is_connective(self.cursor.next().token)
    }

    fn at_connective(&self) -> bool {
        is_connective(self.cursor.token)
    }
}

fn is_connective(token: Token) -> bool {
    matches!(token, Token::OpenSquare | Token::Cut | Token::LeftCut | Token::RightCut)
}
