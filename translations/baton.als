// A baton that changes hands at every step.
sig Runner {}
one sig Baton { var holder: one Runner }

run { always Baton.holder' != Baton.holder } for exactly 2 Runner, exactly 3 steps
