-- This typed net keeps the observer busy for ever. Its run ends `answered`, once a proof is whole.
^w ((^x (^y <y.b> ^b . a) ^c . a) ^a + ^f (<u.g> ^g [f] ^r (^z <f.d> ^d . e))) ^e . p
