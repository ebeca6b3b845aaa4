"""Values and surrender boundaries by backward induction on a grid of account and factor.

`problem` scales a case so that many cells share one solve. `induction` holds the contract's logic, and a scheme
(`adi`) moves values back one time step. `ladder` solves on ever finer meshes, extrapolates and estimates the error.
"""
