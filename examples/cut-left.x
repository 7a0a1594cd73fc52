-- The left capsule does not use the cut's plug, so it is the result: <x.a>.
<x.a> ^g + ^y <y.b>
