-- The excluded middle. It answers `~P` on c, and whoever refutes that by showing P has it sent back on b.
: |- m : P | ~P;
(^y <y.b> . c) (^b | ^c) . m
