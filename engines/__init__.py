"""Numerical methods for variable annuity guarantees. Private: use `vaxl`."""
