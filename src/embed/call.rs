//! A compiled proof, a call of it, and its answers.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use futures::stream::{self, BoxStream};
use futures::{Stream, StreamExt, TryStreamExt};
use xpi_runtime::syntax::Marks;
use xpi_runtime::{Builder, Config, Message, Program, Span, Strategy, Tag, Unwanted};

use super::driver::Driver;
use super::error::CallError;
use super::session::Session;
use super::value::Value;
use super::wiring::Wiring;
use crate::lambda::{RESULT, Term};
use crate::x::connective::Inference;
use crate::x::net::{Net, Polarity};
use crate::x::node::Node;

/// A [`Net`] or a [`Term`], compiled to be [called](Self::call). It is cheap to clone.
///
/// ```
/// # #[tokio::main]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// use xpi::{Net, Proof};
///
/// // Neither side uses the cut, so each gives an answer.
/// let both = Proof::from(&"<x.a> ^g + ^z <y.a>".parse::<Net>()?);
/// let mut answers: Vec<u8> = both.call().bind("x", 1_u8).bind("y", 2_u8).all().await?;
/// answers.sort();
/// assert_eq!(answers, [1, 2]);
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct Proof {
    program: Program,
    /// Sorted.
    sockets: Arc<[Arc<str>]>,
    plugs: Arc<[Arc<str>]>,
    /// The plug that takes the arguments, unless the call names one.
    main: Option<Arc<str>>,
}

impl From<&Net> for Proof {
    fn from(net: &Net) -> Self {
        let exported = match net.get(net.root()) {
            Node::Rule(rule) if rule.inference == Inference::Export => Some(rule.subject),
            _ => None,
        };
        let (mut sockets, mut plugs, mut main) = (Vec::new(), Vec::new(), None);
        for (name, connector) in net.free_connectors() {
            if Some(connector) == exported {
                main = Some(name.clone());
            }
            match net.polarity(connector) {
                Polarity::Socket => sockets.push(name),
                Polarity::Plug => plugs.push(name),
            }
        }
        sockets.sort_unstable();
        let main = main.or_else(|| plugs.first().filter(|_| plugs.len() == 1).cloned());
        // Replicated, as one side of a cut is: it is then lazy, and takes every value of a socket.
        let mut build = Builder::new();
        let once = build.embed(&crate::encode(net), true);
        let root = build.replicate_marked(once, Marks::default().eager(true), Span::NONE);
        let process = build.finish(root).expect("a replicated process is a process");
        Self { program: process.into(), sockets: sockets.into(), plugs: plugs.into(), main }
    }
}

impl From<&Term> for Proof {
    fn from(term: &Term) -> Self {
        let mut proof = Self::from(&term.to_net());
        // A term that only throws has no `out` in its net, but it is still what takes arguments.
        if !proof.plugs.iter().any(|plug| &**plug == RESULT) {
            proof.plugs = proof.plugs.iter().cloned().chain([RESULT.into()]).collect();
        }
        Self { main: Some(RESULT.into()), ..proof }
    }
}

impl Proof {
    /// Begins to set up a call. Calls share nothing, and any number may run at once.
    pub fn call(&self) -> Call {
        Call {
            proof: self.clone(),
            arguments: Vec::new(),
            bindings: BTreeMap::new(),
            max_steps: Call::MAX_STEPS,
            exhaustive: false,
            strategy: None,
        }
    }
}

/// A call of a [`Proof`] that has not started yet.
#[derive(Clone, Debug)]
#[must_use = "a call does nothing until its answers are asked for"]
pub struct Call {
    proof: Proof,
    arguments: Vec<Value>,
    bindings: BTreeMap<Arc<str>, Value>,
    max_steps: u64,
    exhaustive: bool,
    strategy: Option<Strategy>,
}

impl Call {
    /// The default limit on syncs. A call that diverges can keep hundreds of bytes for each.
    pub const MAX_STEPS: u64 = 1_000_000;

    /// Adds the next argument: data or a [`Value`].
    pub fn arg(mut self, value: impl Any + Send + Sync) -> Self {
        self.arguments.push(Value::new(value));
        self
    }

    /// Gives data or a [`Value`] to a free socket, or to a free variable of a term. Each needs one.
    pub fn bind(mut self, socket: &str, value: impl Any + Send + Sync) -> Self {
        self.bindings.insert(socket.into(), Value::new(value));
        self
    }

    /// Names the free plug that takes the arguments. By default it is `out` for a term; for a net,
    /// the plug of its outermost node if that is an export, or else its only one.
    pub fn plug(mut self, plug: &str) -> Self {
        self.proof.main = Some(plug.into());
        self
    }

    /// The most syncs that the call may make. Reaching that is its last item, as an error.
    pub fn max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// Follows one strategy, as a programming language does: there is one thread of control, and a
    /// throw abandons what it interrupts. Without one, every branch of the proof gives its answer.
    ///
    /// By name, an argument is computed when it is needed, and again at each use if that calls a
    /// function of the host. By value, a function of the proof computes its argument first.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy: Some(strategy), ..self }
    }

    /// Also does the work that no answer is waiting for, once all else is done. That can give more
    /// answers, but it calls host functions whose results are unused, and never ends on a fixed point.
    pub fn exhaustive(self, exhaustive: bool) -> Self {
        Self { exhaustive, ..self }
    }

    /// Every answer, on any free plug, in no fixed order. The call starts when this is first polled.
    pub fn answers(self) -> Answers {
        let items = stream::once(async { self.start() }).flat_map(|started| match started {
            Ok(driver) => {
                stream::unfold(Some(driver), |driver| async { driver?.next().await }).left_stream()
            }
            Err(error) => stream::iter([Err(error)]).right_stream(),
        });
        Answers(items.fuse().boxed())
    }

    /// The first answer or error. That ends the call, and drops the host functions that still run.
    pub async fn first<T: Any + Clone>(self) -> Result<T, CallError> {
        self.answers().next().await.ok_or(CallError::NoValue)??.take()
    }

    /// All the answers, or else the first error.
    pub async fn all<T: Any + Clone>(self) -> Result<Vec<T>, CallError> {
        self.answers().map(|answer| answer?.take()).try_collect().await
    }

    fn check(&self) -> Result<(), CallError> {
        let Proof { sockets, plugs, main, .. } = &self.proof;
        if let Some(name) = self.bindings.keys().find(|name| sockets.binary_search(name).is_err()) {
            return Err(CallError::NoSuchSocket(name.clone()));
        }
        if let Some(name) = sockets.iter().find(|&name| !self.bindings.contains_key(name)) {
            return Err(CallError::Unbound(name.clone()));
        }
        match main {
            Some(main) if !plugs.contains(main) => Err(CallError::NoSuchPlug(main.clone())),
            None if !self.arguments.is_empty() => Err(CallError::AmbiguousPlug),
            _ => Ok(()),
        }
    }

    fn start(self) -> Result<Box<Driver>, CallError> {
        self.check()?;
        let Proof { program, plugs, main, .. } = &self.proof;
        let unwanted = if self.exhaustive { Unwanted::Run } else { Unwanted::Skip };
        let config = Config::new().unwanted(unwanted).speculation(0).max_syncs(self.max_steps);
        let config = self.strategy.into_iter().fold(config, Config::strategy);
        let (session, happenings) = Session::new(plugs.len());
        let mut wiring = Wiring::new(config.start()?, session);

        let mut channels = Vec::new();
        for (socket, value) in &self.bindings {
            channels.push((&**socket, wiring.channel_of(value)?));
        }
        for (tag, plug) in (0..).zip(plugs.iter()) {
            let channel = wiring.machine.fresh();
            let arguments = if Some(plug) == main.as_ref() { &self.arguments[..] } else { &[] };
            wiring.call(&channel, arguments)?.watch(Tag(tag));
            channels.push((&**plug, channel));
        }
        wiring.start(program, channels);
        Ok(Box::new(Driver::new(wiring, happenings, plugs.clone(), self.max_steps)))
    }
}

/// The answers of a [`Call`], as a `Stream`. After an error in one branch, the others go on.
///
/// Host functions run only while it is polled. Dropping it ends the call and frees all of it.
#[must_use = "streams do nothing unless polled"]
pub struct Answers(BoxStream<'static, Result<Answer, CallError>>);

impl fmt::Debug for Answers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answers").finish_non_exhaustive()
    }
}

impl Stream for Answers {
    type Item = Result<Answer, CallError>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.poll_next_unpin(context)
    }
}

/// Data or a function that arrived at a free plug.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(super) plug: Arc<str>,
    pub(super) data: Option<Message>,
}

impl Answer {
    /// The free plug. The result of the arguments comes on the plug that was called.
    pub fn plug(&self) -> &str {
        &self.plug
    }

    /// The data, if it is a `T`.
    pub fn take<T: Any + Clone>(self) -> Result<T, CallError> {
        Ok(self.data.ok_or(CallError::NotAValue)?.take()?)
    }
}
