//! A chat server over loopback TCP: one actor for the room, and one for each connection.

use std::io;
use std::time::Duration;

use futures::stream;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, BufWriter};
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpListener, TcpStream};
use xpi::{ActorId, Address, Behaviour, BoxError, Context, Exit, Machine, WeakAddress};

const CLIENTS: usize = 100;

#[derive(Default)]
struct Room {
    members: Vec<Address<Connection>>,
}

enum ToRoom {
    /// A socket is neither `Clone` nor shared: it moves from actor to actor.
    Join(TcpStream),
    Say(String),
    Close,
}

impl Behaviour for Room {
    type Request = ToRoom;
    type Reply = Result<(), BoxError>;

    async fn on_message(&mut self, request: ToRoom, context: &mut Context<Self>) -> Self::Reply {
        match request {
            ToRoom::Join(socket) => {
                let connection = Connection::new(socket, context.weak_address());
                self.members.push(context.start(connection).await?);
            }
            ToRoom::Say(line) => self.tell_all(&line),
            ToRoom::Close => {
                self.tell_all("bye");
                // Its children stop with it, and each first handles what it was sent.
                context.stop();
            }
        }
        Ok(())
    }

    /// A broken connection is no reason for the room to fail.
    async fn on_child_exit(&mut self, child: ActorId, _: Exit, _: &mut Context<Self>) {
        self.members.retain(|member| member.id() != child);
    }
}

impl Room {
    fn tell_all(&self, line: &str) {
        for member in &self.members {
            // One that is leaving needs no more lines.
            member.try_send(ToConnection::Write(format!("{line}\n"))).ok();
        }
    }
}

struct Connection {
    reader: Option<OwnedReadHalf>,
    writer: BufWriter<OwnedWriteHalf>,
    room: WeakAddress<Room>,
}

enum ToConnection {
    /// `None` at the end of the client's stream.
    Read(io::Result<Option<String>>),
    Write(String),
}

impl Connection {
    fn new(socket: TcpStream, room: WeakAddress<Room>) -> Self {
        let (reader, writer) = socket.into_split();
        Self { reader: Some(reader), writer: BufWriter::new(writer), room }
    }
}

impl Behaviour for Connection {
    type Request = ToConnection;
    type Reply = ();

    async fn on_start(&mut self, context: &mut Context<Self>) -> Result<(), BoxError> {
        let lines = BufReader::new(self.reader.take().ok_or("started twice")?).lines();
        context.attach(stream::unfold(lines, async |mut lines| {
            Some((ToConnection::Read(lines.next_line().await), lines))
        }));
        Ok(())
    }

    async fn on_message(&mut self, request: ToConnection, context: &mut Context<Self>) {
        match request {
            ToConnection::Read(Ok(Some(line))) => {
                if let Some(room) = self.room.upgrade() {
                    room.send(ToRoom::Say(line)).await.ok();
                }
            }
            ToConnection::Read(Ok(None)) => context.stop(),
            ToConnection::Read(Err(error)) => context.fail(error),
            ToConnection::Write(line) => {
                let written = self.writer.write_all(line.as_bytes()).await;
                if let Err(error) = written.and(self.writer.flush().await) {
                    context.fail(error);
                }
            }
        }
    }

    async fn on_stop(&mut self, _: &Exit, _: &mut Context<Self>) -> Result<(), BoxError> {
        Ok(self.writer.shutdown().await?)
    }
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let (machine, patience) = (Machine::new(), Duration::from_secs(60));
    let room = machine.start(Room::default()).await?;
    let listener = TcpListener::bind("127.0.0.1:0").await?;

    let mut clients = Vec::new();
    for _ in 0..CLIENTS {
        clients.push(BufReader::new(TcpStream::connect(listener.local_addr()?).await?));
        room.ask(ToRoom::Join(listener.accept().await?.0), patience).await??;
    }

    clients[0].write_all(b"hello\n").await?;
    for client in &mut clients {
        assert_eq!(client.lines().next_line().await?.as_deref(), Some("hello"));
    }

    room.send(ToRoom::Close).await?;
    let mut sent_off = 0;
    for mut client in clients {
        let mut rest = String::new();
        client.read_to_string(&mut rest).await?;
        sent_off += usize::from(rest == "bye\n");
    }
    println!("{sent_off} of {CLIENTS} clients got their last line, and then the end of the stream");
    assert_eq!(sent_off, CLIENTS);

    assert!(matches!(room.join().await, Exit::Stopped));
    let report = machine.shutdown(patience).await;
    assert!(report.drained && report.undelivered.is_empty() && report.failed.is_empty());
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
