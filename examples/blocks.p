% Three blocks. The top one is green and the bottom one is not, so a green block lies on one that is not.
fof(upper,  axiom, on(a, b)).
fof(lower,  axiom, on(b, c)).
fof(top,    axiom, green(a)).
fof(bottom, axiom, ~green(c)).
fof(border, conjecture, ?[X, Y]: (on(X, Y) & green(X) & ~green(Y))).
