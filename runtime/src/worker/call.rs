//! The short cut for the usual meeting: a persistent server takes one copy from a source, and
//! nobody is tracing.
//!
//! Often the source sends a fresh name for a result, which the server only forwards. Then the copy
//! sends its result where that would go, so a tail call leaves nothing behind:
//!
//! ```text
//! new b. (R | !b => a)  =  R[a/b]     if R only sends on b
//! ```

use super::Worker;
use crate::code::Shape;
use crate::job::Mode;
use crate::source::{Source, Template};
use crate::value::{CodeRef, Value, read};

impl Worker<'_> {
    /// `frame` holds the server's captured names.
    #[inline]
    pub(super) fn call(&mut self, server: CodeRef, frame: Vec<Value>, source: &Source) {
        self.count_sync();
        let (message, mode) = match self.copy_with_result(server, &frame, source) {
            Some((message, forwarder)) => (message, Mode::Without(forwarder)),
            None => (self.copy(source, &None), Mode::Once),
        };
        self.enter(server, frame, Some(message), &None, mode);
    }

    /// The message, and the server's action that has become needless.
    #[inline]
    fn copy_with_result(
        &mut self,
        server: CodeRef,
        captures: &[Value],
        source: &Source,
    ) -> Option<(Value, u32)> {
        let Source::Made { template: Template { closure, fed_by: None }, .. } = source else {
            return None;
        };
        let (forwarder, to) = self.block(server).forwards_result?;
        let block = self.block(closure.code);
        let (Shape::Source { send, .. }, Some(_), &Value::Name(to)) =
            (block.shape, block.result, read(captures, to))
        else {
            return None;
        };
        source.note_unfolded();
        let (frame, mode) = (self.frame(&closure.captures), Mode::Copy { send, result: Some(to) });
        let message = self.enter(closure.code, frame, None, &None, mode);
        Some((message.expect("a source is made only if its copies cannot get stuck"), forwarder))
    }
}
