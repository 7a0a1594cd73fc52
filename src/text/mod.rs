//! What the three languages share as text.
