-- De Morgan's law, from two lemmas. The cut joins the plug m of the first to the socket x of the second.
: h : ~(A & B) |- g : ~A | ~B;
{ h : ~(A & B) |- m : A -> ~B } ^m + ^x { x : A -> ~B |- g : ~A | ~B }
