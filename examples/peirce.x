-- Peirce's law: true classically, with no intuitionistic proof.
-- The plug d is used twice, and that is the classical step.
: |- g : ((A -> B) -> A) -> A;

^z ((^y <y.d> ^h . a) ^a [z] ^w <w.d>) ^d . g
