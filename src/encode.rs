//! The encoding of nets as processes.
