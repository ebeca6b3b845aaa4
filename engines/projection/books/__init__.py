"""Runs many policies on the same scenarios, for their values, their yearly cash flows and the book's reserve.

`scenarios` serves the scenarios in slabs, the user's own or a model's. `ledger` runs one policy over a slab, `book`
adds policies up, and `outcome` takes the sums to means. No array has an entry for each policy, scenario and step.
"""
