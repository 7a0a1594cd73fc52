//! The wiring as a picture, nested as the net is.
//!
//! Each node has a row of its own, and the right operand of a node starts below and to the right of
//! the left one. So a wire can run straight along the row of its use until it meets the upright
//! rail of its binder, and never passes through another node.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::{caption, dagger, names};
use crate::render::TooLarge;
use crate::x::net::{Connector, Net, Node, NodeId, Polarity};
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

struct Drawing<'a> {
    net: &'a Net,
    names: Vec<String>,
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
    net.ids().flat_map(|id| net.node(id).uses()).for_each(|used| is_used[used.index()] = true);
    let mut drawing = Drawing {
        net,
        names: names(net),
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

    fn measure(&mut self) {
        for id in self.net.ids() {
            let size = |id: NodeId| self.sizes[id.index()];
            let size = match self.net.node(id) {
                Node::Capsule { socket, plug } => {
                    Point { x: self.room(socket.0) + GATE + self.room(plug.0), y: ROW }
                }
                Node::Export { socket, body, plug, subject } => {
                    let inside = size(body).x.max(self.room(socket.0) + GATE + self.room(plug.0));
                    Point {
                        x: inside + 4 * SPACE + self.room(subject.0),
                        y: size(body).y + ROW + SPACE,
                    }
                }
                Node::Import { left, plug, socket, right, .. }
                | Node::Cut { left, plug, socket, right, .. } => {
                    let (before, after) = self.arms(id, left, plug.0, socket.0);
                    Point {
                        x: before + GATE + size(right).x.max(after),
                        y: size(left).y + ROW + size(right).y,
                    }
                }
            };
            self.sizes.push(size);
        }
    }

    /// The least room before and after the gate of an import or a cut.
    fn arms(&self, id: NodeId, left: NodeId, plug: Connector, socket: Connector) -> (usize, usize) {
        let subject = self.net.node(id).uses().map(|used| self.room(used)).sum();
        (self.sizes[left.index()].x.max(self.room(plug)).max(subject), self.room(socket))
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
        let y = corner.y + ROW / 2;
        match self.net.node(id) {
            Node::Capsule { socket, plug } => {
                let x = corner.x + self.room(socket.0);
                self.gate("cap", "cap", Point { x, y });
                self.tap(socket.0, Point { x, y });
                self.tap(plug.0, Point { x: x + GATE, y });
            }
            Node::Export { socket, body, plug, subject } => {
                let width = size.x - self.room(subject.0);
                let (height, right) = (size.y - SPACE / 2 - 2, corner.x + width);
                let _ = writeln!(
                    self.frames,
                    r#"<rect class="frame" x="{}" y="{}" width="{width}" height="{height}" rx="8"/>"#,
                    corner.x,
                    corner.y + 2,
                );
                self.text(
                    "title",
                    "exp",
                    Point { x: corner.x + SPACE + self.room(socket.0) + GATE / 2, y },
                );
                self.pin(socket.0, Point { x: corner.x + SPACE, y });
                self.pin(plug.0, Point { x: right - SPACE, y });
                self.tap(subject.0, Point { x: right, y });
                corners[body.index()] = Point { x: corner.x + 2 * SPACE, y: corner.y + ROW };
            }
            node @ (Node::Import { left, plug, socket, right, .. }
            | Node::Cut { left, plug, socket, right, .. }) => {
                let x = corner.x + self.arms(id, left, plug.0, socket.0).0;
                let y = y + self.sizes[left.index()].y;
                match node {
                    Node::Cut { activity, .. } => {
                        self.gate("cut", dagger(activity), Point { x, y })
                    }
                    _ => self.gate("imp", "imp", Point { x, y }),
                }
                node.uses().for_each(|subject| self.tap(subject, Point { x, y }));
                self.lead(plug.0, Point { x: x + SPACE, y }, y - LEAD);
                self.lead(socket.0, Point { x: x + GATE - SPACE, y }, y + LEAD);
                corners[left.index()] = corner;
                corners[right.index()] = Point { x: x + GATE, y: y + ROW / 2 };
            }
        }
    }

    fn class(&self, connector: Connector) -> &'static str {
        match self.net.polarity(connector) {
            Polarity::Socket => "socket",
            Polarity::Plug => "plug",
        }
    }

    fn gate(&mut self, class: &str, label: &str, Point { x, y }: Point) {
        let top = y - SPACE;
        let _ = writeln!(
            self.gates,
            r#"<rect class="gate {class}" x="{x}" y="{top}" width="{GATE}" height="24" rx="6"/>"#
        );
        self.text("", label, Point { x: x + GATE / 2, y });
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
            ([self.class(connector), class].join(" "), &self.names[connector.index()]);
        self.text(class.trim_end(), &name.clone(), Point { x, ..at });
    }

    /// A use of a connector.
    fn tap(&mut self, connector: Connector, at: Point) {
        self.taps[connector.index()].push(at);
        let is_socket = self.net.polarity(connector) == Polarity::Socket;
        self.label(connector, "", Point { y: at.y - 10, ..at }, is_socket);
    }

    /// A binder of an import or a cut. If nothing uses it, its wire stops short at `end`.
    fn lead(&mut self, connector: Connector, at: Point, end: usize) {
        self.rails[connector.index()] = Some(at);
        if !self.is_used[connector.index()] {
            let (class, Point { x, y }) = (self.class(connector), at);
            let _ = writeln!(self.wires, r#"<path class="{class}" d="M{x} {y}V{end}m-4 0h8"/>"#);
        }
    }

    /// A binder of an export.
    fn pin(&mut self, connector: Connector, at: Point) {
        self.rails[connector.index()] = Some(at);
        self.dot(connector, at, 4);
        self.label(connector, "", at, self.net.polarity(connector) == Polarity::Plug);
    }

    /// A free connector ends at the edge of the picture, level with its first use.
    fn terminal(&mut self, connector: Connector, edge: usize, rail: usize) {
        let y = self.taps[connector.index()].iter().map(|tap| tap.y).min().unwrap_or(0);
        self.rails[connector.index()] = Some(Point { x: rail, y });
        let class = self.class(connector);
        let _ = writeln!(self.wires, r#"<path class="{class}" d="M{edge} {y}H{rail}"/>"#);
        self.dot(connector, Point { x: edge, y }, 4);
        self.label(connector, "free", Point { x: edge, y }, edge < rail);
    }

    fn dot(&mut self, connector: Connector, Point { x, y }: Point, radius: usize) {
        let class = self.class(connector);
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
        let class = self.class(connector);
        let _ = writeln!(self.wires, r#"<path class="{class}" d="{path}"/>"#);
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
