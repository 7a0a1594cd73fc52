//! λ- and λμ-terms.
