-- Contraposition, by the cases ~P and Q. By name and by value, the cut gives different proofs.
: h : P -> Q |- g : ~Q -> ~P;
{ h : P -> Q |- m : ~P | Q } ^m + ^x { x : ~P | Q |- g : ~Q -> ~P }
