//! Processes as text, their types, and their plain rules.
