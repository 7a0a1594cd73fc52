//! What `--never` and `--always` ask of a state: messages that it has all at once.

use std::sync::Arc;

use xpi_runtime::syntax::{Data, Form};

use super::outcome::{Atom, Sent, Shape};
use crate::text::symbols::normalised;
use crate::text::{Cursor, Token};

/// More messages than this make no pattern that a person writes, and matching recurses on them.
const MOST_MESSAGES: usize = 64;

/// `done`, `seat<ann>` or `seat<_> | seat<_>`
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "commands", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "commands", serde(try_from = "String", into = "String"))]
pub(crate) struct Pattern {
    text: String,
    messages: Vec<Wanted>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Wanted {
    channel: Arc<str>,
    /// `None` for any message.
    content: Option<(Shape, Vec<Place>)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Place {
    Any,
    /// Any private name, which is what `a<>` sends.
    Private,
    Free(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum PatternError {
    #[error(
        "`{0}` is no message; write a channel such as `done`, a message such as `seat<ann>` or \
         `seat<_>`, or several with `|` between them"
    )]
    NoMessage(String),
    #[error("a pattern has at most {MOST_MESSAGES} messages")]
    TooLong,
}

impl std::str::FromStr for Pattern {
    type Err = PatternError;

    fn from_str(text: &str) -> Result<Self, PatternError> {
        let pieces: Vec<&str> = text.split('|').map(str::trim).collect();
        if pieces.len() > MOST_MESSAGES {
            return Err(PatternError::TooLong);
        }
        let read = |&piece: &&str| {
            Wanted::read(piece).ok_or_else(|| PatternError::NoMessage(piece.to_owned()))
        };
        let messages: Vec<Wanted> = pieces.iter().map(read).collect::<Result<_, _>>()?;
        let text = match &pieces[..] {
            [barb] if !barb.contains(['<', '⟨']) => messages[0].channel.to_string(),
            _ => pieces.join(" | "),
        };
        Ok(Self { text, messages })
    }
}

impl TryFrom<String> for Pattern {
    type Error = PatternError;

    fn try_from(text: String) -> Result<Self, PatternError> {
        text.parse()
    }
}

impl From<Pattern> for String {
    fn from(pattern: Pattern) -> Self {
        pattern.text
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

impl Wanted {
    fn read(text: &str) -> Option<Self> {
        let cursor = Cursor::new(text).ok()?;
        if cursor.token == Token::Name && cursor.next().token == Token::End {
            return Some(Self { channel: normalised(cursor.slice()).into(), content: None });
        }
        let process = super::parse(text).ok()?;
        let mut form = process.form(process.root());
        if let (Form::New { body, .. }, 2) = (form, process.node_count()) {
            form = process.form(body);
        }
        let Form::Output { channel, data, then: None } = form else { return None };
        let place = |name| match process.text(name) {
            _ if !process.is_free(name) => Place::Private,
            text if &**text == "_" => Place::Any,
            text => Place::Free(text.clone()),
        };
        let places: Vec<Place> = form.uses().skip(1).map(place).collect();
        let content = match data {
            Data::Tuple(tuple) => Some((Shape::Tuple(tuple.tag.map(Arc::from)), places)),
            _ => (places != [Place::Any]).then_some((Shape::Name, places)),
        };
        let Place::Free(channel) = place(channel) else { return None };
        Some(Self { channel, content })
    }

    fn admits(&self, message: &Sent) -> bool {
        let fits = |pair| match pair {
            (&Place::Any, _) | (&Place::Private, &Atom::Private(_)) => true,
            (Place::Free(wanted), Atom::Free(found)) => wanted == found,
            _ => false,
        };
        self.channel == message.channel
            && self.content.as_ref().is_none_or(|(shape, places)| {
                (shape, places.len()) == (&message.shape, message.atoms.len())
                    && std::iter::zip(places, &message.atoms).all(fits)
            })
    }
}

impl Pattern {
    /// The channel, if any one message on it will do.
    #[cfg(feature = "commands")]
    pub fn as_barb(&self) -> Option<&str> {
        match &self.messages[..] {
            [Wanted { channel, content: None }] => Some(channel),
            _ => None,
        }
    }

    pub fn is_one_message(&self) -> bool {
        self.messages.len() == 1
    }

    #[cfg(feature = "commands")]
    pub fn channels(&self) -> impl Iterator<Item = &Arc<str>> {
        self.messages.iter().map(|it| &it.channel)
    }

    /// The channels, and the free names in the messages.
    #[cfg(feature = "commands")]
    pub fn names(&self) -> impl Iterator<Item = &Arc<str>> {
        let places = self.messages.iter().flat_map(|it| &it.content).flat_map(|it| &it.1);
        let sent =
            places.filter_map(|it| if let Place::Free(name) = it { Some(name) } else { None });
        self.channels().chain(sent)
    }

    /// The channel, the tag and the length of each tuple.
    #[cfg(feature = "commands")]
    pub fn tuples(&self) -> impl Iterator<Item = (&str, Option<&str>, usize)> {
        self.messages.iter().filter_map(|it| match &it.content {
            Some((Shape::Tuple(tag), places)) => Some((&*it.channel, tag.as_deref(), places.len())),
            _ => None,
        })
    }

    /// Whether the message could be one of those that it asks for.
    pub fn watches(&self, message: &Sent) -> bool {
        self.places_of(message).next().is_some()
    }

    /// Which of those it could be.
    pub fn places_of(&self, message: &Sent) -> impl Iterator<Item = usize> {
        (0..self.messages.len()).filter(|&place| self.messages[place].admits(message))
    }

    /// Whether each of its messages is another of these. A source does for any number.
    pub fn is_among(&self, messages: &[&Sent]) -> bool {
        let mut taken_by = vec![None; messages.len()];
        (0..self.messages.len())
            .all(|wanted| self.assign(wanted, messages, &mut taken_by, &mut vec![]))
    }

    /// Finds an augmenting path, as in Kuhn's algorithm for bipartite matching.
    fn assign(
        &self,
        wanted: usize,
        messages: &[&Sent],
        taken_by: &mut [Option<usize>],
        tried: &mut Vec<usize>,
    ) -> bool {
        for (place, message) in messages.iter().enumerate() {
            if tried.contains(&place) || !self.messages[wanted].admits(message) {
                continue;
            }
            tried.push(place);
            if taken_by[place].is_none_or(|other| self.assign(other, messages, taken_by, tried)) {
                taken_by[place] = (!message.replicated).then_some(wanted);
                return true;
            }
        }
        false
    }

    /// The violation of `--never`, or else that of `--always`.
    #[cfg(feature = "commands")]
    pub fn breach(&self, showed: bool) -> String {
        let (noun, together) = match (self.text.contains(['<', '⟨']), self.is_one_message()) {
            (false, true) => ("barb", ""),
            (true, true) => ("message", ""),
            (_, false) => ("messages", " at once"),
        };
        format!("the {noun} {self} {}{together}", if showed { "showed" } else { "did not show" })
    }
}
