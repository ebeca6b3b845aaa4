"""Values a whole file of policies.

`sources` and `delimited` read rows, and `spool` checks the whole file and sets it aside in chunks. A layout maps a
chunk's columns to parameters, `valuing` values it on a thread or a cluster, and `writing` writes the results in order.
"""
