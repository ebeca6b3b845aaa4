"""Fits Heston's or Bates's model to implied volatilities.

The search prices all the strikes of a term from one set of transform values. Its answer is then priced again, option by
option, by the adaptive integral that values guarantees. Tested against QuantLib, and by recovering known parameters.
"""
