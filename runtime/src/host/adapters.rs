//! A channel as a `Stream` or a `Sink`, and joined to a tokio mpsc.

use std::any::Any;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};

use futures::future::{self, BoxFuture};
use futures::{Sink, Stream};
use tokio::sync::mpsc;

use super::channel::Channel;
use super::error::{SendError, WrongType};
use super::message::Message;
use super::port::Role;
use super::receive::PendingRecv;

/// Unlike `futures::sink::unfold`, it can be used again after an error.
struct Sending {
    channel: Channel,
    under_way: Option<BoxFuture<'static, Result<(), SendError>>>,
}

impl<T: Any + Send + Sync> Sink<T> for Sending {
    type Error = SendError;

    fn poll_ready(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<(), SendError>> {
        Sink::<T>::poll_flush(self, context)
    }

    fn start_send(mut self: Pin<&mut Self>, value: T) -> Result<(), SendError> {
        let channel = self.channel.clone();
        self.under_way = Some(Box::pin(async move { channel.send(value).await }));
        Ok(())
    }

    fn poll_flush(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<(), SendError>> {
        let under_way = &mut self.get_mut().under_way;
        let Some(send) = under_way else { return Poll::Ready(Ok(())) };
        let sent = ready!(send.as_mut().poll(context));
        *under_way = None;
        Poll::Ready(sent)
    }

    fn poll_close(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<(), SendError>> {
        Sink::<T>::poll_flush(self, context)
    }
}

impl Channel {
    /// The channel's messages, each as [`recv`](Self::recv) would give it, until the machine stops.
    /// The stream holds no message back: what it has not given is there for other receivers.
    pub fn stream<T: Any + Clone>(
        &self,
    ) -> impl Stream<Item = Result<T, WrongType>> + Send + Unpin + use<T> {
        let mut pending = PendingRecv::new(self.clone(), Role::Stream);
        futures::stream::poll_fn(move |context| {
            pending.poll(context).map(|message| message.map(Message::take))
        })
    }

    /// A sink that [sends](Self::send) what it is given.
    pub fn sink<T: Any + Send + Sync>(
        &self,
    ) -> impl Sink<T, Error = SendError> + Send + Unpin + use<T> {
        Sending { channel: self.clone(), under_way: None }
    }

    /// Sends all that comes from a tokio mpsc, until that is closed or the machine stops. A value
    /// that was taken and could not be sent is in the error.
    ///
    /// It is cancel safe: a value is taken only once the channel has had room, and is then sent at
    /// once. If others used that room while the mpsc was empty, it is one more than the bound.
    pub async fn feed_from<T: Any + Send + Sync>(
        &self,
        source: &mut mpsc::Receiver<T>,
    ) -> Result<(), SendError> {
        while !(source.is_closed() && source.is_empty()) {
            // An error comes again below, with its value. Room is not held while nothing comes.
            let permit = self.reserve().await.ok().filter(|_| !source.is_empty());
            let next = self.shared.cancel.run_until_cancelled(source.recv()).await;
            let Some(Some(value)) = next else { break };
            self.force_send(Message::new(value))?;
            drop(permit);
        }
        Ok(())
    }

    /// Moves the channel's messages to a tokio mpsc, until that is closed or the machine stops.
    ///
    /// It is cancel safe: a message is taken only once the mpsc has room for it. Room is not held
    /// while no message comes.
    pub async fn forward_to<T: Any + Clone>(
        &self,
        target: &mpsc::Sender<T>,
    ) -> Result<(), WrongType> {
        let mut pending = PendingRecv::new(self.clone(), Role::Stream);
        let forward = async {
            while let Ok(room) = target.reserve().await {
                match poll_fn(|context| Poll::Ready(pending.take(Some(context.waker())))).await {
                    Poll::Ready(Some(message)) => room.send(message.take()?),
                    Poll::Ready(None) => break,
                    Poll::Pending => {
                        drop(room);
                        let woken = poll_fn(|context| pending.poll_woken(context));
                        future::select(woken, pin!(target.closed())).await;
                    }
                }
            }
            Ok(())
        };
        self.shared.cancel.run_until_cancelled(forward).await.unwrap_or(Ok(()))
    }
}
