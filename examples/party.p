% Who comes to the party? A problem in TPTP syntax: xpi-run prove --file examples/party.p
fof(someone,     axiom,      ann | ben | cat).
fof(ann_brings,  axiom,      ann => ben).
fof(ben_or_cat,  axiom,      ben <~> cat).
cnf(cat_needs,   axiom,      ~cat | ann).
fof(ben_comes,   conjecture, ben & ~cat).
