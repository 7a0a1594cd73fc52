-- Neither capsule uses the cut, so either may be the result: <x.a> or <y.b>.
-- Cut elimination is not confluent. Try `compare` and `stress` on this.
<x.a> ^g + ^z <y.b>
