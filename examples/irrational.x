-- Two irrational numbers, one to the power of the other, can be rational. `r` is the square root of two.
-- The proof first tries r^r. If that is irrational, it comes back to `powers` with (r^r)^r instead.
: root : Irrational(r), two : ~Irrational(pow(pow(r, r), r))
  |- powers : exists a b. Irrational(a) & Irrational(b) & ~Irrational(pow(a, b));

-- Here `x` says that r^r is irrational.
def Again(x, c) = (<x.d> ^d, ((<root.e> ^e, <two.g> ^g) . f) ^f) . c;
def Second(x) = [pow(r, r)] ([r] Again(x, c) ^c . b) ^b . powers;
def First(c) = (<root.d> ^d, ((<root.e> ^e, (^x Second(x) . g) ^g) . f) ^f) . c;

[r] ([r] First(c) ^c . b) ^b . powers
