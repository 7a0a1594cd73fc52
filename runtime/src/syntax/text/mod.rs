//! Writing a process down. `xpi` reads that text, and names the binders of nets and terms alike.

mod letters;
mod naming;
mod print;
mod stems;

pub use letters::{continues_name, is_name, is_prime, starts_name};
pub use naming::{Alphabet, Namer, Names, drain};
pub use print::{print_line, print_marked};
