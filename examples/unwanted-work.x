-- Nothing listens on e, so nothing wants the call through x. Yet only that call shows the barb d.
-- The runtime makes it once all wanted work is done.
(^y <y.d> ^b . a) ^a + ^x (((^i <i.r> ^r . g) ^g [x] ^z <z.e>) ^e + ^w <v.p>)
