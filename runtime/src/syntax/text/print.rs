//! Processes as text that parses back to the same tree.

use std::fmt;

use rustc_hash::FxHashSet;

use super::{Alphabet, Namer, Names, is_name};
use crate::syntax::{Data, Form, Marks, Name, NodeId, Process, Tuple};

const WIDTH: usize = 100;
/// Deeper lines are indented no further, so that the text stays linear in the process.
const MAX_INDENT: usize = 40;
/// The names after one `new`. A line can break only between prefixes.
const MAX_RESTRICTED: usize = 8;

/// Over several lines if it is long. There is no line break at the end.
impl fmt::Display for Process {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&print_within(self, WIDTH, None, false))
    }
}

/// The process on one line, with the outputs at `calls` written as uses of definitions.
pub fn print_line(process: &Process, calls: &FxHashSet<NodeId>) -> String {
    print_within(process, usize::MAX, Some(calls), false)
}

/// As `Display` prints it, with the marks of its replications.
pub fn print_marked(process: &Process) -> String {
    print_within(process, WIDTH, None, true)
}

fn print_within(
    process: &Process,
    width: usize,
    calls: Option<&FxHashSet<NodeId>>,
    with_marks: bool,
) -> String {
    let mut mentions = vec![0_u32; process.name_count()];
    for used in process.ids().flat_map(|id| uses(process, id, with_marks)) {
        mentions[used.index()] += 1;
    }
    let (names, widths) = (names(process, with_marks), Vec::new());
    let mut printer = Printer { process, width, calls, with_marks, names, mentions, widths };
    printer.measure();
    printer.lay_out()
}

fn uses(process: &Process, id: NodeId, with_marks: bool) -> impl Iterator<Item = Name> {
    process.form(id).uses().chain(process.marks(id).names().filter(move |_| with_marks))
}

fn names(process: &Process, with_marks: bool) -> Names {
    // A process built in Rust may have any text for a bound name.
    let text =
        |name| Some(process.text(name)).filter(|text| process.is_free(name) || is_name(text));
    let mut namer = Namer::new(process.name_count());
    let mut stack = vec![(process.root(), false)];
    while let Some((id, leaving)) = stack.pop() {
        let node = process.form(id);
        if leaving {
            node.binders().for_each(|name| namer.leave(name.index()));
            continue;
        }
        uses(process, id, with_marks)
            .for_each(|name| namer.mention(name.index(), || (Alphabet::Inputs, text(name))));
        node.binders().for_each(|name| namer.enter(name.index(), Alphabet::Inputs, text(name)));
        // The parts of a tuple must differ even if they are never used.
        node.binders()
            .for_each(|name| namer.mention(name.index(), || (Alphabet::Inputs, text(name))));
        stack.push((id, true));
        stack.extend(node.children().rev().map(|child| (child, false)));
    }
    namer.finish()
}

struct Printer<'a> {
    process: &'a Process,
    width: usize,
    /// `None` where the text must parse back.
    calls: Option<&'a FxHashSet<NodeId>>,
    with_marks: bool,
    names: Names,
    /// How often each name is used.
    mentions: Vec<u32>,
    /// About how many bytes each node takes on one line.
    widths: Vec<usize>,
}

/// `|` or `+`
#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Bar,
    Plus,
}

enum Task {
    /// The operands of one operator, without brackets.
    Chain {
        id: NodeId,
        operator: Operator,
        indent: usize,
        broken: bool,
    },
    /// One process, in brackets if it has an operator.
    Unit {
        id: NodeId,
        indent: usize,
    },
    Line {
        indent: usize,
    },
    Text(&'static str),
}

impl Printer<'_> {
    fn measure(&mut self) {
        let mut head = String::new();
        for id in self.process.ids() {
            head.clear();
            let width = match self.process.form(id) {
                Form::Par(left, right) | Form::Sum(left, right) => {
                    self.widths[left.index()] + self.widths[right.index()] + 5
                }
                _ => {
                    let body = self.head(id, &mut head);
                    head.len() + body.map_or(0, |body| self.widths[body.index()])
                }
            };
            self.widths.push(width);
        }
    }

    fn lay_out(&self) -> String {
        let (mut out, mut line_start) = (String::new(), 0);
        let root = self.process.root();
        let broken = self.widths[root.index()] > self.width;
        let mut tasks = vec![Task::Chain { id: root, operator: Operator::Bar, indent: 0, broken }];
        while let Some(task) = tasks.pop() {
            let column = out.len() - line_start;
            match task {
                Task::Text(text) => out.push_str(text),
                Task::Line { indent } => {
                    out.truncate(out.trim_end_matches(' ').len());
                    out.push('\n');
                    line_start = out.len();
                    out.extend(std::iter::repeat_n(' ', indent.min(MAX_INDENT)));
                }
                Task::Chain { id, operator, indent, broken } => {
                    let sum = |id: NodeId, column: usize| {
                        let broken = broken && column + self.widths[id.index()] > self.width;
                        Task::Chain { id, operator: Operator::Plus, indent: indent + 2, broken }
                    };
                    let (left, sign, right) = match (operator, self.process.form(id)) {
                        (Operator::Bar, Form::Par(left, right)) if self.is_sum(right) => {
                            (left, "| ", sum(right, indent + 2))
                        }
                        (Operator::Bar, Form::Par(left, id)) => {
                            (left, "| ", Task::Unit { id, indent })
                        }
                        (Operator::Plus, Form::Sum(left, id)) => {
                            (left, "+ ", Task::Unit { id, indent })
                        }
                        (Operator::Bar, Form::Sum(..)) => {
                            tasks.push(sum(id, column));
                            continue;
                        }
                        _ => {
                            tasks.push(Task::Unit { id, indent });
                            continue;
                        }
                    };
                    let gap = if broken { Task::Line { indent } } else { Task::Text(" ") };
                    let left = Task::Chain { id: left, operator, indent, broken };
                    tasks.extend([right, Task::Text(sign), gap, left]);
                }
                Task::Unit { id, indent }
                    if matches!(self.process.form(id), Form::Par(..) | Form::Sum(..)) =>
                {
                    let operator = if self.is_sum(id) { Operator::Plus } else { Operator::Bar };
                    let broken = column + self.widths[id.index()] > self.width;
                    let line = |indent| if broken { Task::Line { indent } } else { Task::Text("") };
                    let inside = Task::Chain { id, operator, indent: indent + 2, broken };
                    out.push('(');
                    tasks.extend([Task::Text(")"), line(indent), inside, line(indent + 2)]);
                }
                Task::Unit { id, indent } if column > self.width => {
                    tasks.extend([Task::Unit { id, indent }, Task::Line { indent: indent + 2 }]);
                }
                Task::Unit { id, indent } => {
                    tasks.extend(self.head(id, &mut out).map(|id| Task::Unit { id, indent }));
                }
            }
        }
        out
    }

    fn is_sum(&self, id: NodeId) -> bool {
        matches!(self.process.form(id), Form::Sum(..))
    }

    /// Writes a prefix and gives its body, or writes an atom.
    fn head(&self, id: NodeId, out: &mut String) -> Option<NodeId> {
        let form = self.process.form(id);
        if let Some((from, to)) = self.forwarder(id) {
            self.put(out, &[("", from), (" => ", to)], "");
            return None;
        }
        match form {
            Form::Par(..) | Form::Sum(..) => return Some(id),
            Form::Tau(_) => out.push_str("tau."),
            Form::Bang(body) => {
                out.push('!');
                self.marks(id, out);
                if let Some((from, to)) = self.forwarder(body) {
                    self.put(out, &[("(", from), (" => ", to)], ")");
                    return None;
                }
            }
            Form::New { name, mut body } => {
                self.put(out, &[("new ", name)], "");
                for _ in 1..MAX_RESTRICTED {
                    let Form::New { name, body: next } = self.process.form(body) else { break };
                    self.put(out, &[(", ", name)], "");
                    body = next;
                }
                out.push_str(". ");
                return Some(body);
            }
            Form::Input { channel, binder, body } => match self.process.form(body) {
                Form::Let { binders, tuple, body }
                    if tuple == binder && self.mentions[tuple.index()] == 1 =>
                {
                    self.put(out, &[("", channel)], "(");
                    match binders.tag.is_none() && binders.names.len() > 1 {
                        true => self.list(out, binders.names),
                        false => self.tuple(out, binders),
                    }
                    out.push_str(").");
                    return Some(body);
                }
                _ if self.calls.is_some()
                    && self.mentions[binder.index()] == 0
                    && &**self.process.text(binder) == "_" =>
                {
                    self.put(out, &[("", channel)], "().");
                }
                _ => self.put(out, &[("", channel), ("(", binder)], ")."),
            },
            Form::Output { channel, data: Data::Tuple(tuple), .. }
                if self.calls.is_some_and(|calls| calls.contains(&id)) =>
            {
                self.put(out, &[("", channel)], "");
                if !tuple.names.is_empty() {
                    out.push('(');
                    self.list(out, tuple.names);
                    out.push(')');
                }
            }
            Form::Output { channel, data, then } => {
                self.put(out, &[("", channel)], "<");
                match data {
                    Data::Tuple(tuple) => self.tuple(out, tuple),
                    Data::Name(name) => self.names.write(name.index(), out),
                }
                out.push_str(if then.is_some() { ">." } else { ">" });
            }
            Form::Let { binders, tuple, .. } => {
                out.push_str("let ");
                self.tuple(out, binders);
                self.put(out, &[(" = ", tuple)], " in ");
            }
            Form::Match { left, right, same, .. } => {
                self.put(out, &[("[", left), (if same { " = " } else { " != " }, right)], "]");
            }
            Form::Nil => out.push('0'),
        }
        form.children().next()
    }

    fn marks(&self, id: NodeId, out: &mut String) {
        let Marks { supplies, consumes, eager } = self.process.marks(id);
        let named =
            |word, name: Option<Name>| Some(format!("{word} {}", self.names.get(name?.index())));
        if self.with_marks && self.process.marks(id) != Marks::default() {
            let marks = [
                named("supplies", supplies),
                named("consumes", consumes),
                eager.then(|| "eager".into()),
            ];
            *out += &format!("{{{}}} ", Vec::from_iter(marks.into_iter().flatten()).join(", "));
        }
    }

    fn put(&self, out: &mut String, parts: &[(&str, Name)], end: &str) {
        for &(before, name) in parts {
            out.push_str(before);
            self.names.write(name.index(), out);
        }
        out.push_str(end);
    }

    fn list(&self, out: &mut String, names: &[Name]) {
        for (place, &name) in names.iter().enumerate() {
            self.put(out, &[(if place > 0 { ", " } else { "" }, name)], "");
        }
    }

    fn tuple(&self, out: &mut String, tuple: Tuple<'_>) {
        out.push_str(tuple.tag.unwrap_or_default());
        out.push('<');
        self.list(out, tuple.names);
        out.push('>');
    }

    /// `a` and `b`, if the node is `a(o).b<o>`.
    fn forwarder(&self, id: NodeId) -> Option<(Name, Name)> {
        let Form::Input { channel: from, binder, body } = self.process.form(id) else {
            return None;
        };
        let Form::Output { channel: to, data, then: None } = self.process.form(body) else {
            return None;
        };
        (data == Data::Name(binder) && to != binder).then_some((from, to))
    }
}
