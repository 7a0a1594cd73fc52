//! Putting definitions in place. Each use gets bound connectors of its own, so nothing is captured.

use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use super::idle_cuts::Statements;
use super::lemma::Lemma;
use super::{Argument, Body, Mention, Note, Piece};
use crate::text::definitions::expansion_limit;
use crate::text::symbols::{Reference, Symbol, Symbols};
use crate::text::{Diagnostic, Parsed, Warnings, quoted};
use crate::x::annotation::Annotation;
use crate::x::few::Few;
use crate::x::net::{Connector, Net, NetBuilder, NodeId, Plug, Polarity, Socket};
use crate::x::node::Node;
use crate::x::types::arena::{TypeId, Types};
use crate::x::types::rewrite::{Id, Importer};
use crate::x::types::term::{Term, TermId, Terms};
use crate::x::types::written::Written;

/// What a parameter stands for where it is used as a connector.
#[derive(Clone, Copy)]
enum Value {
    Bound(Connector),
    /// It is declared when it is used, which is when its polarity is known.
    Free(Symbol, Span),
    /// The argument, which stands here, is a term.
    Term(Span),
}

/// What a parameter stands for where it is used as a term.
#[derive(Clone, Copy)]
enum Image {
    Term(TermId),
    /// It is made when it is used, since most names are those of connectors.
    Constant(Symbol, Span),
    Variable(u32),
}

/// One body being put in place.
struct Frame<'a> {
    body: &'a Body,
    rest: std::slice::Iter<'a, (Piece, Span)>,
    /// Each parameter as a socket and as a plug, and as a term.
    parameters: Vec<([Value; 2], Image)>,
    locals: Vec<Connector>,
    /// How many variables are in scope where it is used.
    level: u32,
}

impl Frame<'_> {
    fn value(&self, mention: Mention, polarity: Polarity) -> Value {
        match mention.reference {
            Reference::Free(symbol) => Value::Free(symbol, mention.span),
            Reference::Parameter(index) => self.parameters[index as usize].0[polarity as usize],
            Reference::Local(index) => Value::Bound(self.locals[index as usize]),
        }
    }

    /// In the whole net, for a level of the body, which counts its parameters first.
    fn level(&self, local: u32) -> u32 {
        self.level + local - self.parameters.len() as u32
    }

    fn image(&self, local: u32) -> Image {
        self.parameters
            .get(local as usize)
            .map_or_else(|| Image::Variable(self.level(local)), |it| it.1)
    }
}

struct Expander<'a> {
    builder: NetBuilder,
    symbols: &'a Symbols,
    /// By symbol: the free connector, and where it was first met.
    free: Vec<Option<(Connector, Polarity, Span)>>,
    written: Written,
    importer: Importer,
    /// The sub-terms that the rules' terms may still have. Each becomes a part of the process.
    room: usize,
    is_first_order: bool,
    /// The formula that a lemma gives to a bound connector.
    stated: FxHashMap<Connector, TypeId>,
    statements: Statements,
}

pub(super) fn expand(
    main: &Body,
    definitions: &[Body],
    symbols: &Symbols,
    written: Written,
    warnings: &mut Warnings,
) -> Parsed<Net> {
    let (free, room) = (vec![None; symbols.count()], symbols.expansion_budget());
    let is_first_order = is_first_order(main, definitions);
    let (builder, importer, stated, statements) = Default::default();
    let mut expander = Expander {
        builder,
        symbols,
        free,
        written,
        importer,
        room,
        is_first_order,
        stated,
        statements,
    };
    let mut frames = vec![expander.frame(main, Vec::new(), 0)];
    let mut operands: Vec<NodeId> = Vec::new();
    while let Some(frame) = frames.last_mut() {
        let Some((piece, span)) = frame.rest.next() else {
            frames.pop();
            continue;
        };
        let frame = &*frame;
        let local = |binder: u32| frame.locals[binder as usize];
        // A piece comes after its operands.
        let last = |count: usize| &operands[operands.len() - count..];
        let (node, note) = match *piece {
            Piece::Capsule { socket, plug } => {
                let socket = Socket(expander.connector(frame, socket, Polarity::Socket)?);
                (
                    Node::Capsule {
                        socket,
                        plug: Plug(expander.connector(frame, plug, Polarity::Plug)?),
                    },
                    None,
                )
            }
            Piece::Rule { inference, subject, operands: binders, note } => {
                let subject = expander.connector(frame, subject, inference.subject())?;
                (
                    Node::rule(
                        inference,
                        subject,
                        &binders.map(local),
                        last(inference.premises().len()),
                    ),
                    note,
                )
            }
            Piece::Cut { plug, activity, socket, note, .. } => {
                let (plug, socket) = (Plug(local(plug)), Socket(local(socket)));
                (Node::Cut { left: last(2)[0], plug, activity, socket, right: last(2)[1] }, note)
            }
            Piece::Induction { subject, binders, note } => {
                let subject = Plug(expander.connector(frame, subject, Polarity::Plug)?);
                (Node::induction(subject, binders.map(local), [last(2)[0], last(2)[1]]), note)
            }
            Piece::Lemma(ref lemma) => {
                for entry in &lemma.entries {
                    if let Value::Bound(bound) = frame.value(entry.mention, entry.polarity) {
                        expander.statements.add(
                            bound,
                            lemma,
                            entry,
                            !std::ptr::eq(frame.body, main),
                        );
                    }
                }
                operands.push(expander.lemma(frame, lemma, *span)?);
                continue;
            }
            Piece::Use { definition, ref arguments, level } => {
                let values = arguments
                    .iter()
                    .map(|it| expander.argument(frame, it))
                    .collect::<Parsed<_>>()?;
                let level = frame.level(level);
                frames.push(expander.frame(&definitions[definition], values, level));
                continue;
            }
        };
        operands.truncate(operands.len() - node.arity());
        operands.push(match note.is_some() || is_first_order {
            true => expander.annotated(frame, piece, node, note, *span)?,
            false => expander.builder.add(node, *span),
        });
    }
    let net = expander.builder.finish();
    expander.statements.warn(&net, warnings);
    Ok(net)
}

fn is_first_order(main: &Body, definitions: &[Body]) -> bool {
    definitions.iter().chain([main]).flat_map(|body| &body.pieces).any(|(piece, _)| match piece {
        Piece::Rule { inference, .. } => inference.connective().is_quantifier(),
        Piece::Lemma(lemma) => lemma.proof.is_first_order(),
        piece => matches!(piece, Piece::Induction { .. }),
    })
}

impl Expander<'_> {
    fn frame<'b>(
        &mut self,
        body: &'b Body,
        parameters: Vec<([Value; 2], Image)>,
        level: u32,
    ) -> Frame<'b> {
        let text =
            |binder: usize| body.binders[binder].0.map(|symbol| self.symbols.text(symbol).clone());
        let mut locals: Vec<_> = (0..body.binders.len())
            .map(|it| self.builder.bound(body.binders[it].1, text(it)))
            .collect();
        for (piece, _) in body.pieces.iter().take_while(|_| self.is_first_order) {
            if let Piece::Induction { binders, .. } = piece {
                let in_a_row = self.builder.induction_binders(binders.map(|it| text(it as usize)));
                binders
                    .iter()
                    .zip(in_a_row)
                    .for_each(|(&binder, new)| locals[binder as usize] = new);
            }
        }
        Frame { body, rest: body.pieces.iter(), parameters, locals, level }
    }

    fn argument(&mut self, frame: &Frame<'_>, argument: &Argument) -> Parsed<([Value; 2], Image)> {
        Ok(match *argument {
            Argument::Name { socket, plug, variable, text } => (
                [frame.value(socket, Polarity::Socket), frame.value(plug, Polarity::Plug)],
                variable.map_or(Image::Constant(text, socket.span), |level| frame.image(level)),
            ),
            Argument::Term(term, span) => {
                ([Value::Term(span); 2], Image::Term(self.import(frame, term, span)?))
            }
        })
    }

    /// A term or a formula of a body, as it stands in the net.
    fn import<T: Id>(&mut self, frame: &Frame<'_>, id: T, span: Span) -> Parsed<T> {
        let mut images = FxHashMap::default();
        for level in self.written.types.levels_in(id) {
            images.insert(level, self.term(frame.image(level))?);
        }
        let (from, to) = (&self.written.types, &mut self.builder.types);
        let copy = self.importer.import_with(from, id, to, &mut |_, level| images[&level]);
        self.spend(0, span).map(|()| copy)
    }

    fn term(&mut self, image: Image) -> Parsed<TermId> {
        let terms = &mut self.builder.types.terms;
        Ok(match image {
            Image::Term(term) => term,
            Image::Variable(level) => terms.variable(level),
            Image::Constant(name, span) => terms
                .apply(self.written.vocabulary.with_arity(self.symbols.text(name), 0, span)?, &[]),
        })
    }

    /// Counts `nodes`, and the work of copying terms since the last call.
    fn spend(&mut self, nodes: usize, span: Span) -> Parsed<()> {
        let copied = std::mem::take(&mut self.builder.types.work) as usize / 4;
        let left = self.room.checked_sub(nodes.saturating_add(copied));
        self.room = left.ok_or_else(|| expansion_limit(span, self.symbols))?;
        Ok(())
    }

    fn add(&mut self, node: Node, annotation: Annotation, span: Span) -> Parsed<NodeId> {
        let sources = annotation.term.map_or(0, |term| sources(&self.builder.types.terms, term));
        self.spend(sources, span)?;
        Ok(self.builder.add_with(node, annotation, span))
    }

    /// A cut that states no formula takes that of a lemma on its plug or its socket.
    fn annotated(
        &mut self,
        frame: &Frame<'_>,
        piece: &Piece,
        node: Node,
        note: Note,
        span: Span,
    ) -> Parsed<NodeId> {
        let mut annotation =
            note.map(|it| frame.body.notes[it as usize].clone()).unwrap_or_default();
        annotation.term = annotation.term.map(|it| self.import(frame, it, span)).transpose()?;
        annotation.formula =
            annotation.formula.map(|it| self.import(frame, it, span)).transpose()?;
        if let (Node::Cut { plug, socket, .. }, &Piece::Cut { level, .. }) = (node, piece) {
            let of_lemmas =
                [plug.0, socket.0].into_iter().filter_map(|it| self.stated.get(&it).copied());
            let level = frame.level(level);
            let mut in_scope =
                of_lemmas.filter(|&it| self.builder.types.facts(it).variables <= level);
            annotation.formula = annotation.formula.or_else(|| in_scope.next());
        }
        self.add(node, annotation, span)
    }

    /// Copies what stands in the proof of a lemma, or in its sequent.
    fn importer(&mut self, frame: &Frame<'_>, lemma: &Lemma, from: &Types) -> Parsed<Importer> {
        let mut importer = Importer::default();
        for (name, level) in &lemma.variables {
            if let Some(constant) = from.terms.find(&Term::Apply(name.clone(), Box::default())) {
                importer.replace(constant, self.term(frame.image(*level))?);
            }
        }
        Ok(importer)
    }

    /// Every node of the proof gets the place of the lemma.
    fn lemma(&mut self, frame: &Frame<'_>, lemma: &Lemma, span: Span) -> Parsed<NodeId> {
        let proof = &lemma.proof;
        let mut connectors = vec![None; proof.connectors().len()];
        let mut importer = self.importer(frame, lemma, &lemma.types)?;
        for entry in &lemma.entries {
            if let Some(free) = entry.connector {
                connectors[free.index()] =
                    Some(self.connector(frame, entry.mention, entry.polarity)?);
            }
            if let Value::Bound(bound) = frame.value(entry.mention, entry.polarity)
                && self.is_first_order
            {
                let formula = importer.import(&lemma.types, entry.formula, &mut self.builder.types);
                self.stated.entry(bound).or_insert(formula);
            }
        }
        let (mut importer, outer) =
            (self.importer(frame, lemma, proof.types())?, frame.level(lemma.level));
        let mut deeper = |terms: &mut Terms, level| terms.variable(outer + level);
        let mut copies: Vec<NodeId> = Vec::with_capacity(proof.size());
        for id in proof.ids() {
            let node = proof.get(id);
            let children: Few<_> = node.children().map(|child| copies[child.index()]).collect();
            let copy = node.rebuilt(&children, |old| {
                let fresh = || self.builder.bound(proof.polarity(old), None);
                *connectors[old.index()].get_or_insert_with(fresh)
            });
            let mut annotation = proof.annotation(id).cloned().unwrap_or_default();
            let (from, to) = (proof.types(), &mut self.builder.types);
            annotation.term =
                annotation.term.map(|it| importer.import_with(from, it, to, &mut deeper));
            annotation.formula =
                annotation.formula.map(|it| importer.import_with(from, it, to, &mut deeper));
            copies.push(self.add(copy, annotation, span)?);
        }
        Ok(copies[proof.root().index()])
    }

    fn connector(
        &mut self,
        frame: &Frame<'_>,
        mention: Mention,
        polarity: Polarity,
    ) -> Parsed<Connector> {
        let role = |polarity| match polarity {
            Polarity::Socket => "a socket (an input) here",
            Polarity::Plug => "a plug (an output) here",
        };
        let (symbol, span) = match frame.value(mention, polarity) {
            Value::Bound(connector) => return Ok(connector),
            Value::Free(symbol, span) => (symbol, span),
            Value::Term(span) => {
                let error =
                    Diagnostic::syntax("a term is given where the name of a connector belongs");
                return Err(error
                    .at(span, "")
                    .at(mention.span, format!("the parameter is {}", role(polarity))));
            }
        };
        let text = self.symbols.text(symbol);
        let (connector, known, first) = *self.free[symbol.index()]
            .get_or_insert_with(|| (self.builder.free(polarity, text.clone()), polarity, span));
        if known == polarity {
            return Ok(connector);
        }
        let message = format!("the free name {} is both a socket and a plug", quoted(text));
        Err(Diagnostic::syntax(message).at(span, role(polarity)).at(first, role(known)).with_help(
            "in `<x.a>` the socket comes first; as a process, one name would join the two, \
             so rename one of them",
        ))
    }
}

/// How many sources the process of a term has, at most.
fn sources(terms: &Terms, root: TermId) -> usize {
    let all = terms.sub_terms(root);
    let numeral =
        |&id: &TermId| if let &Term::Numeral(it) = terms.get(id) { it as usize } else { 0 };
    all.len() + all.iter().map(numeral).max().unwrap_or(0)
}
