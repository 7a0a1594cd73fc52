//! The wiring as a picture, nested as the net is.
//!
//! Each node has a row of its own. The premises that feed its gate lie above and to the left of it,
//! and those that it feeds below and to the right. So a wire can run straight along the row of its
//! use until it meets the upright rail of its binder, and never passes through another node.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::{caption, class, dagger, labels, names};
use crate::render::TooLarge;
use crate::x::few::Few;
use crate::x::net::{Connector, Net, NodeId, Polarity};
use crate::x::node::{Node, Premise};
use crate::x::types::Claim;

const MAX_NODES: usize = 2_000;
const STYLE: &str = include_str!("svg.css");
/// The advance of one character, and the other measures, in pixels.
const LETTER: usize = 9;
const ROW: usize = 34;
const GATE: usize = 44;
const SPACE: usize = 12;
const LEAD: usize = 21;

#[derive(Clone, Copy, Debug, Default)]
struct Point {
    x: usize,
    y: usize,
}

/// How a node is drawn.
enum Figure {
    /// A right rule that binds a socket is a frame around its premise.
    Frame(Premise),
    /// The premises whose plugs lead into it, and those whose sockets it leads to.
    Gate { before: Few<Premise>, after: Few<Premise> },
}

struct Drawing<'a> {
    net: &'a Net,
    names: Vec<String>,
    labels: Vec<String>,
    is_used: Vec<bool>,
    /// The width and height of each node.
    sizes: Vec<Point>,
    /// Where the rail of each connector starts, once that is known.
    rails: Vec<Option<Point>>,
    /// For each connector, where its uses leave their nodes.
    taps: Vec<Vec<Point>>,
    frames: String,
    wires: String,
    gates: String,
}

/// A picture that stands alone, in light or dark.
pub(crate) fn svg(net: &Net, claim: Option<&Claim>) -> Result<String, TooLarge> {
    TooLarge::check("SVG", "nodes", net.size(), MAX_NODES)?;
    let connectors = net.connectors().len();
    let mut is_used = vec![false; connectors];
    net.ids().flat_map(|id| net.get(id).uses()).for_each(|used| is_used[used.index()] = true);
    let mut drawing = Drawing {
        net,
        names: names(net),
        labels: labels(net),
        is_used,
        sizes: Vec::new(),
        rails: vec![None; connectors],
        taps: vec![Vec::new(); connectors],
        frames: String::new(),
        wires: String::new(),
        gates: String::new(),
    };
    drawing.measure();
    Ok(drawing.draw(&caption(net, claim)))
}

impl Drawing<'_> {
    /// The length of wire that its name needs.
    fn room(&self, connector: Connector) -> usize {
        self.names[connector.index()].width() * LETTER + SPACE
    }

    /// The same for the longest name among some of one polarity.
    fn room_for(
        &self,
        polarity: Polarity,
        connectors: impl IntoIterator<Item = Connector>,
    ) -> usize {
        let ours = connectors.into_iter().filter(|&it| self.net.polarity(it) == polarity);
        ours.map(|it| self.room(it)).max().unwrap_or(0)
    }

    /// The gate of a first-order rule has room for its term or variable.
    fn width(&self, id: NodeId) -> usize {
        let is_wide = self.net.get(id).is_first_order();
        if is_wide { GATE.max(self.labels[id.index()].width() * LETTER + SPACE) } else { GATE }
    }

    fn figure(&self, node: Node) -> Figure {
        let is_fed = |it: &Premise| self.net.polarity(it.binders[0]) == Polarity::Socket;
        match node.premises().find(is_fed) {
            Some(body) if class(node) == "right" && node.arity() == 1 => Figure::Frame(body),
            _ => Figure::Gate {
                before: node.premises().filter(|it| !is_fed(it)).collect(),
                after: node.premises().filter(is_fed).collect(),
            },
        }
    }

    fn measure(&mut self) {
        for id in self.net.ids() {
            let node = self.net.get(id);
            let size = match self.figure(node) {
                Figure::Frame(Premise { net: body, binders }) => {
                    let (body, pins) = (self.sizes[body.index()], binders.map(|it| self.room(it)));
                    let inside = body.x.max(GATE + pins.iter().sum::<usize>());
                    let subject = self.room_for(Polarity::Plug, node.uses());
                    Point { x: inside + 4 * SPACE + subject, y: body.y + ROW + SPACE }
                }
                Figure::Gate { before, after } => {
                    let before = self.arm(node, before, Polarity::Socket);
                    let after = self.arm(node, after, Polarity::Plug);
                    Point { x: before.x + self.width(id) + after.x, y: before.y + ROW + after.y }
                }
            };
            self.sizes.push(size);
        }
    }

    /// The room on one side of a gate: for its premises there, and for its use of a connector.
    fn arm(&self, node: Node, premises: Few<Premise>, used: Polarity) -> Point {
        let start = Point { x: self.room_for(used, node.uses()), y: 0 };
        premises.iter().fold(start, |arm, premise| {
            let size = self.sizes[premise.net.index()];
            Point { x: arm.x.max(size.x).max(self.room(premise.binders[0])), y: arm.y + size.y }
        })
    }

    fn draw(mut self, caption: &str) -> String {
        let net = self.net;
        let (sockets, plugs): (Vec<_>, Vec<_>) = (net.free_connectors().into_iter())
            .map(|(_, connector)| connector)
            .partition(|&connector| net.polarity(connector) == Polarity::Socket);
        let label_room = |side: &[Connector]| side.iter().map(|&c| self.room(c)).max().unwrap_or(0);
        let (first, last) = (2 * SPACE + label_room(&sockets), 2 * SPACE + label_room(&plugs));
        let origin = Point { x: first + (sockets.len() + 1) * SPACE, y: 2 * SPACE };
        let size = self.sizes[net.root().index()];
        let end = origin.x + size.x + (plugs.len() + 1) * SPACE;

        let mut corners = vec![origin; net.size()];
        for id in net.ids().rev() {
            self.node(id, &mut corners);
        }
        for (place, &socket) in sockets.iter().enumerate() {
            self.terminal(socket, first, first + (place + 1) * SPACE);
        }
        for (place, &plug) in plugs.iter().enumerate() {
            self.terminal(plug, end, end - (place + 1) * SPACE);
        }
        net.connectors().for_each(|connector| self.wire(connector));

        let width = (end + last).max(caption.width() * LETTER + 4 * SPACE);
        let (height, caption) = (origin.y + size.y + ROW + 2 * SPACE, escaped(caption));
        let Self { frames, wires, gates, .. } = self;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\">\n<title>{caption}</title>\n<style>\n{STYLE}</style>\n\
             <rect class=\"paper\" width=\"{width}\" height=\"{height}\"/>\n{frames}{wires}{gates}\
             <text x=\"{}\" y=\"{}\">{caption}</text>\n</svg>\n",
            width / 2,
            height - 2 * SPACE,
        )
    }

    /// Draws a node, and finds the top left corners of its operands.
    fn node(&mut self, id: NodeId, corners: &mut [Point]) {
        let (corner, size) = (corners[id.index()], self.sizes[id.index()]);
        let (node, y) = (self.net.get(id), corner.y + ROW / 2);
        let label = match node {
            Node::Cut { activity, .. } => dagger(activity).to_owned(),
            _ => self.labels[id.index()].clone(),
        };
        match self.figure(node) {
            Figure::Frame(Premise { net: body, binders }) => {
                let width = size.x - self.room_for(Polarity::Plug, node.uses());
                let (height, right) = (size.y - SPACE / 2 - 2, corner.x + width);
                let _ = writeln!(
                    self.frames,
                    r#"<rect class="frame" x="{}" y="{}" width="{width}" height="{height}" rx="8"/>"#,
                    corner.x,
                    corner.y + 2,
                );
                let x = corner.x + SPACE + self.room(binders[0]) + GATE / 2;
                self.text("title", &label, Point { x, y });
                for (bound, x) in binders.into_iter().zip([corner.x + SPACE, right - SPACE]) {
                    self.pin(bound, Point { x, y });
                }
                node.uses().for_each(|subject| self.tap(subject, Point { x: right, y }));
                corners[body.index()] = Point { x: corner.x + 2 * SPACE, y: corner.y + ROW };
            }
            Figure::Gate { before, after } => {
                let arm = self.arm(node, before, Polarity::Socket);
                let (x, y) = (corner.x + arm.x, y + arm.y);
                let width = self.width(id);
                self.gate(class(node), &label, Point { x, y }, width);
                for used in node.uses() {
                    let is_socket = self.net.polarity(used) == Polarity::Socket;
                    self.tap(used, Point { x: if is_socket { x } else { x + width }, y });
                }
                // The premise that is nearer the gate gets the nearer rail, so the two do not cross.
                let (left, right) = (x + SPACE, x + width - SPACE);
                let mut top = y - ROW / 2;
                for (premise, rail) in before.iter().rev().zip([left, right]) {
                    self.lead(premise.binders[0], Point { x: rail, y }, y - LEAD);
                    top -= self.sizes[premise.net.index()].y;
                    corners[premise.net.index()] = Point { x: corner.x, y: top };
                }
                let mut top = y + ROW / 2;
                for (premise, rail) in after.iter().zip([right, left]) {
                    self.lead(premise.binders[0], Point { x: rail, y }, y + LEAD);
                    // The step of an induction gives its result back.
                    if let Some(&plug) = premise.binders.get(1) {
                        self.lead(plug, Point { x: x + width - 2 * SPACE, y }, y + LEAD);
                    }
                    corners[premise.net.index()] = Point { x: x + width, y: top };
                    top += self.sizes[premise.net.index()].y;
                }
            }
        }
    }

    fn colour(&self, connector: Connector) -> &'static str {
        match self.net.polarity(connector) {
            Polarity::Socket => "socket",
            Polarity::Plug => "plug",
        }
    }

    fn gate(&mut self, class: &str, label: &str, Point { x, y }: Point, width: usize) {
        let top = y - SPACE;
        let _ = writeln!(
            self.gates,
            r#"<rect class="gate {class}" x="{x}" y="{top}" width="{width}" height="24" rx="6"/>"#
        );
        self.text("", label, Point { x: x + width / 2, y });
    }

    fn text(&mut self, class: &str, text: &str, Point { x, y }: Point) {
        let (y, text) = (y + 5, escaped(text));
        let _ = writeln!(self.gates, r#"<text class="{class}" x="{x}" y="{y}">{text}</text>"#);
    }

    /// Writes a name beside a point: before it if `before`, and after it if not.
    fn label(&mut self, connector: Connector, class: &str, at: Point, before: bool) {
        let half = self.room(connector) / 2;
        let x = if before { at.x - half } else { at.x + half };
        let (class, name) =
            ([self.colour(connector), class].join(" "), &self.names[connector.index()]);
        self.text(class.trim_end(), &name.clone(), Point { x, ..at });
    }

    /// A use of a connector.
    fn tap(&mut self, connector: Connector, at: Point) {
        self.taps[connector.index()].push(at);
        let is_socket = self.net.polarity(connector) == Polarity::Socket;
        self.label(connector, "", Point { y: at.y - 10, ..at }, is_socket);
    }

    /// A binder of a gate. If nothing uses it, its wire stops short at `end`.
    fn lead(&mut self, connector: Connector, at: Point, end: usize) {
        self.rails[connector.index()] = Some(at);
        if !self.is_used[connector.index()] {
            let (class, Point { x, y }) = (self.colour(connector), at);
            let _ = writeln!(self.wires, r#"<path class="{class}" d="M{x} {y}V{end}m-4 0h8"/>"#);
        }
    }

    /// A binder of a frame.
    fn pin(&mut self, connector: Connector, at: Point) {
        self.rails[connector.index()] = Some(at);
        self.dot(connector, at, 4);
        self.label(connector, "", at, self.net.polarity(connector) == Polarity::Plug);
    }

    /// A free connector ends at the edge of the picture, level with its first use.
    fn terminal(&mut self, connector: Connector, edge: usize, rail: usize) {
        let y = self.taps[connector.index()].iter().map(|tap| tap.y).min().unwrap_or(0);
        self.rails[connector.index()] = Some(Point { x: rail, y });
        let class = self.colour(connector);
        let _ = writeln!(self.wires, r#"<path class="{class}" d="M{edge} {y}H{rail}"/>"#);
        self.dot(connector, Point { x: edge, y }, 4);
        self.label(connector, "free", Point { x: edge, y }, edge < rail);
    }

    fn dot(&mut self, connector: Connector, Point { x, y }: Point, radius: usize) {
        let class = self.colour(connector);
        let _ = writeln!(self.wires, r#"<circle class="{class}" cx="{x}" cy="{y}" r="{radius}"/>"#);
    }

    fn wire(&mut self, connector: Connector) {
        let Some(rail) = self.rails[connector.index()] else { return };
        let taps = std::mem::take(&mut self.taps[connector.index()]);
        let Some(far) = taps.iter().map(|tap| tap.y).max_by_key(|y| y.abs_diff(rail.y)) else {
            return;
        };
        let mut path = format!("M{} {}V{far}", rail.x, rail.y);
        for tap in taps {
            let _ = write!(path, "M{} {}H{}", tap.x, tap.y, rail.x);
            // Wires that cross are joined only where there is a dot.
            if tap.y != far {
                self.dot(connector, Point { x: rail.x, y: tap.y }, 3);
            }
        }
        let class = self.colour(connector);
        let _ = writeln!(self.wires, r#"<path class="{class}" d="{path}"/>"#);
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
