-- A tape holds 0 or 1 in each cell, so two cells are equal. The proof is by two lemmas that name no cell.
-- Running it lists the pairs of cells that they were hiding: on every tape, one of them is right.
: tape : forall x. f(x) = 0 | f(x) = 1,
  larger : forall x y. x <= max(x, y) & y <= max(x, y),
  next : forall x y. s(x) <= y -> x < y
  |- equal : exists v p q. p < q & f(p) = v & f(q) = v;

-- 0 or 1 comes infinitely often: past both n and m there is a cell, and it holds one of them.
def Cell(n, m, zero, one) = tape . [max(n, m)] ^x (x . (^y <y.zero> | ^z <z.one>));
def PastN(n, m, a) = larger . [n] ^x (x . [m] ^y (y . (^z, _) <z.a>));
def PastM(n, m, a) = larger . [n] ^x (x . [m] ^y (y . (_, ^z) <z.a>));
def Zero(n, m, one, a) = [max(n, m)] ((PastM(n, m, c) ^c, Cell(n, m, d, one) ^d) . b) ^b . a;
def One(n, m, zero, a) = [max(n, m)] ((PastN(n, m, c) ^c, Zero(n, m, d, zero) ^d) . b) ^b . a;
def Often(a) = ((^[m] (^[n] One(n, m, e, d) ^d . c) ^e . b) (_ | ^c) . a) (^b | _) . a;

-- What comes infinitely often comes twice: once from cell 0 on, and once after that.
def Less(p, x, q, a) = next . [p] ^y (y . [q] ^z (<x.b> ^b [z] ^u <u.a>));
def Pair(p, atP, q, after, atQ, a) =
  [p] ([q] ((Less(p, after, q, d) ^d, ((<atP.f> ^f, <atQ.g> ^g) . e) ^e) . c) ^c . b) ^b . a;
def Later(x, p, atP, a) =
  x . [s(p)] ^y (y . ^[q] ^z (z . (^after, _) (z . (_, ^atQ) Pair(p, atP, q, after, atQ, a))));
def Twice(a) = ^[v] (^x (x . [0] ^y (y . ^[p] ^z (z . (_, ^atP) Later(x, p, atP, c)))) ^c . b) ^b . a;

-- Either case gives the theorem.
def Equal(v, x) = x . ^[p] ^y (y . ^[q] ^z ([v] ([p] ([q] <z.c> ^c . b) ^b . a) ^a . equal));
def Cases(often, twice) = twice . [1] ^one
  ((twice . [0] ^zero ((often . (^x <x.a> | ^y <y.b>)) ^a [zero] ^z Equal(0, z))) ^b [one] ^z Equal(1, z));

Often(a) ^(a : (forall n. exists k. n <= k & f(k) = 0) | (forall n. exists k. n <= k & f(k) = 1)) + ^often
  (Twice(b) ^(b : forall v. (forall n. exists k. n <= k & f(k) = v) -> exists p q. p < q & f(p) = v & f(q) = v)
    + ^twice Cases(often, twice))
