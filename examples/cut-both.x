-- Two capsules, and the cut joins them: the result is <x.b>.
<x.a> ^a + ^y <y.b>
