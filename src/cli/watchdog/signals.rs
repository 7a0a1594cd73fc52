//! The signals that ask the program to stop: Ctrl-C and, on Unix, SIGTERM.

use std::io;

use tokio::runtime::Runtime;
#[cfg(unix)]
use tokio::signal::unix::{Signal, SignalKind, signal};
#[cfg(windows)]
use tokio::signal::windows::{CtrlC, ctrl_c};

pub(super) struct Signals(#[cfg(unix)] [Signal; 2], #[cfg(windows)] [CtrlC; 1]);

impl Signals {
    /// No signal kills the program once this has returned.
    pub fn listen(runtime: &Runtime) -> io::Result<Self> {
        let _inside = runtime.enter();
        #[cfg(unix)]
        return Ok(Self([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]));
        #[cfg(windows)]
        return Ok(Self([ctrl_c()?]));
    }

    pub async fn next(&mut self) {
        futures::future::select_all(self.0.iter_mut().map(|kind| Box::pin(kind.recv()))).await;
    }
}
