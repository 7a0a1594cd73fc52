-- The right capsule does not use the cut's socket, so it is the result: <y.b>.
<x.a> ^a + ^z <y.b>
