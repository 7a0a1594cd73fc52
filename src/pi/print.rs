//! Processes as text that parses back to the same tree.

use xpi_runtime::Process;
use xpi_runtime::syntax::{Name, Node, NodeId, Payload};

use crate::text::is_name;
use crate::text::naming::{Alphabet, Namer, Names};

const WIDTH: usize = 100;
/// Deeper lines are indented no further, so that the text stays linear in the process.
const MAX_INDENT: usize = 40;
/// The names after one `new`. A line can break only between prefixes.
const MAX_RESTRICTED: usize = 8;

/// The process, over several lines if it is long. There is no line break at the end.
pub(crate) fn print(process: &Process) -> String {
    let mut mentions = vec![0_u32; process.name_count()];
    for used in process.ids().flat_map(|id| process.node(id).uses()) {
        mentions[used.index()] += 1;
    }
    let mut printer = Printer { process, names: names(process), mentions, widths: Vec::new() };
    printer.measure();
    printer.lay_out()
}

fn names(process: &Process) -> Names {
    // A process built in Rust may have any text for a bound name.
    let text =
        |name| Some(process.text(name)).filter(|text| process.is_free(name) || is_name(text));
    let mut namer = Namer::new(process.name_count());
    let mut stack = vec![(process.root(), false)];
    while let Some((id, leaving)) = stack.pop() {
        let node = process.node(id);
        if leaving {
            node.binders().for_each(|name| namer.leave(name.index()));
            continue;
        }
        node.uses().for_each(|name| namer.mention(name.index(), Alphabet::Inputs, text(name)));
        node.binders().for_each(|name| namer.enter(name.index(), Alphabet::Inputs, text(name)));
        if let Node::Let { first, .. } = node {
            // The halves of a pair must differ even if the first is never used.
            namer.mention(first.index(), Alphabet::Inputs, text(first));
        }
        stack.push((id, true));
        stack.extend(node.children().rev().map(|child| (child, false)));
    }
    namer.finish()
}

struct Printer<'a> {
    process: &'a Process,
    names: Names,
    /// How often each name is used.
    mentions: Vec<u32>,
    /// About how many bytes each node takes on one line.
    widths: Vec<usize>,
}

enum Task {
    /// Processes side by side, without brackets.
    Parallel {
        id: NodeId,
        indent: usize,
        broken: bool,
    },
    /// One process, in brackets if it is parallel.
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
            let width = match self.process.node(id) {
                Node::Par(left, right) => {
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
        let broken = self.widths[root.index()] > WIDTH;
        let mut tasks = vec![Task::Parallel { id: root, indent: 0, broken }];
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
                Task::Parallel { id, indent, broken } => match self.process.node(id) {
                    Node::Par(left, right) => tasks.extend([
                        Task::Unit { id: right, indent },
                        Task::Text("| "),
                        if broken { Task::Line { indent } } else { Task::Text(" ") },
                        Task::Parallel { id: left, indent, broken },
                    ]),
                    _ => tasks.push(Task::Unit { id, indent }),
                },
                Task::Unit { id, indent } if matches!(self.process.node(id), Node::Par(..)) => {
                    let broken = column + self.widths[id.index()] > WIDTH;
                    let line = |indent| if broken { Task::Line { indent } } else { Task::Text("") };
                    let inside = Task::Parallel { id, indent: indent + 2, broken };
                    out.push('(');
                    tasks.extend([Task::Text(")"), line(indent), inside, line(indent + 2)]);
                }
                Task::Unit { id, indent } if column > WIDTH => {
                    tasks.extend([Task::Unit { id, indent }, Task::Line { indent: indent + 2 }]);
                }
                Task::Unit { id, indent } => {
                    tasks.extend(self.head(id, &mut out).map(|id| Task::Unit { id, indent }));
                }
            }
        }
        out
    }

    /// Writes a prefix and gives its body, or writes an atom.
    fn head(&self, id: NodeId, out: &mut String) -> Option<NodeId> {
        let mut put = |parts: &[(&str, Name)], end: &str| {
            for &(before, name) in parts {
                out.push_str(before);
                self.names.write(name.index(), out);
            }
            out.push_str(end);
        };
        let node = self.process.node(id);
        if let Some((from, to)) = self.forwarder(id) {
            put(&[("", from), (" => ", to)], "");
            return None;
        }
        match node {
            Node::Par(..) => return Some(id),
            Node::Nil => put(&[], "0"),
            Node::Bang(body) => match self.forwarder(body) {
                Some((from, to)) => {
                    put(&[("!(", from), (" => ", to)], ")");
                    return None;
                }
                None => put(&[], "!"),
            },
            Node::New { name, mut body } => {
                put(&[("new ", name)], "");
                for _ in 1..MAX_RESTRICTED {
                    let Node::New { name, body: next } = self.process.node(body) else { break };
                    put(&[(", ", name)], "");
                    body = next;
                }
                put(&[], ". ");
                return Some(body);
            }
            Node::Input { channel, binder, body } => match self.process.node(body) {
                Node::Let { first, second, pair, body }
                    if pair == binder && self.mentions[pair.index()] == 1 =>
                {
                    put(&[("", channel), ("(", first), (", ", second)], ").");
                    return Some(body);
                }
                _ => put(&[("", channel), ("(", binder)], ")."),
            },
            Node::Output { channel, payload: Payload::Name(name) } => {
                put(&[("", channel), ("<", name)], ">");
            }
            Node::Output { channel, payload: Payload::Pair(first, second) } => {
                put(&[("", channel), ("<<", first), (", ", second)], ">>");
            }
            Node::Let { first, second, pair, .. } => {
                put(&[("let <", first), (", ", second), ("> = ", pair)], " in ");
            }
        }
        node.children().next()
    }

    /// `a` and `b`, if the node is `a(o).b<o>`.
    fn forwarder(&self, id: NodeId) -> Option<(Name, Name)> {
        let Node::Input { channel: from, binder, body } = self.process.node(id) else {
            return None;
        };
        let Node::Output { channel: to, payload } = self.process.node(body) else { return None };
        (payload == Payload::Name(binder) && to != binder).then_some((from, to))
    }
}
