//! A channel as a `Stream` or a `Sink`, and joined to a tokio mpsc.

use std::any::Any;

use futures::{Sink, Stream};
use tokio::sync::mpsc;

use super::channel::Channel;
use super::error::{RecvError, SendError, WrongType};
use super::message::Message;
use super::port::Role;
use super::receive::Receiving;

impl Channel {
    /// The channel's messages, each as [`recv`](Self::recv) would give it, until the machine stops.
    /// The stream holds no message back: what it has not given is there for other receivers.
    pub fn stream<T: Any + Clone>(
        &self,
    ) -> impl Stream<Item = Result<T, WrongType>> + Send + Unpin + use<T> {
        let mut receiving = Receiving::new(self.clone(), Role::Stream);
        futures::stream::poll_fn(move |context| {
            receiving.poll(context).map(|message| message.map(Message::take))
        })
    }

    /// A sink that [sends](Self::send) what it is given.
    pub fn sink<T: Any + Send + Sync>(
        &self,
    ) -> impl Sink<T, Error = SendError> + Send + Unpin + use<T> {
        Box::pin(futures::sink::unfold(self.clone(), |channel, value: T| async move {
            channel.send(value).await.map(|()| channel)
        }))
    }

    /// Sends all that comes from a tokio mpsc, until that is closed or the machine stops. A value
    /// that was taken and could not be sent is in the error.
    ///
    /// Dropping the future while it waits for room in a bounded channel drops that one value.
    pub async fn feed_from<T: Any + Send + Sync>(
        &self,
        source: &mut mpsc::Receiver<T>,
    ) -> Result<(), SendError> {
        while let Some(Some(value)) = self.shared.cancel.run_until_cancelled(source.recv()).await {
            self.send(value).await?;
        }
        Ok(())
    }

    /// Moves the channel's messages to a tokio mpsc, until that is closed or the machine stops.
    ///
    /// It is cancel safe: a message is taken only once the mpsc has room for it.
    pub async fn forward_to<T: Any + Clone>(
        &self,
        target: &mpsc::Sender<T>,
    ) -> Result<(), WrongType> {
        while let Some(Ok(room)) = self.shared.cancel.run_until_cancelled(target.reserve()).await {
            tokio::select! {
                biased;
                () = target.closed() => break,
                received = self.recv() => match received {
                    Ok(value) => room.send(value),
                    Err(RecvError::WrongType(wrong)) => return Err(wrong),
                    Err(RecvError::Closed) => break,
                },
            }
        }
        Ok(())
    }
}
