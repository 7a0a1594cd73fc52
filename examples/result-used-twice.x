-- The result z of the first call is used twice. That works only because the encoding
-- replicates the body of an export: one reply would leave the second use starving.
def I(a) = ^i <i.r> ^r . a;

I(a) ^a + ^x (I(g) ^g [x] ^z (I(h) ^h [z] ^w (I(k) ^k [z] ^t I(done))))
