"""Optimal withdrawals, by dynamic programming on the grid (Chen and Forsyth, 2008; Forsyth and Vetzal, 2014).

Values are held as [row, layer, line]. Row 0 is an empty account, and the others are the scheme's accounts. A layer is
one base, and a line is one node of the volatility factor. Between dates each layer moves alone. On a date the
contract's rules are tried on every choice, and the best is kept.

    layers      the bases that a GMWB's choices can leave
    outcomes    what the rules make of one choice
    envelope    the mean of the best of several choices, over a span of accounts
    dates       the best choice at every node
    induction   the schedule in reverse
    meshes      a case's problem, and the meshes to solve it on
    reading     a case's values and derivatives, extrapolated
    strategy    the best amount at any account and base
"""
