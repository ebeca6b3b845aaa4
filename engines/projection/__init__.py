"""Runs a policy's schedule forwards over scenarios, which gives a ledger of discounted cash for each path.

`paths` does that for one block, and `lives` can give each path its own death and lapse. `values` sums ledgers into
present values, which `hedged` gives by path with the hedge in `controls` as control variates. `bias` measures what the
time steps add to their error, and `refinement` meets a tolerance. `losses` turns ledgers into samples of the insurer's
loss, which `sample` measures. `sampling` chooses the steps, and spreads the work over threads.
`variance_controls` is the hedge for a variance that is often near zero, and `sharing` draws scenarios once for several
cases. `discounting` has what stochastic rates add to the hedge and to the tests of the tails.
"""
