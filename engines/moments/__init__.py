"""The lifetime loss under Black-Scholes, by conditional moment matching (Privault and Wei, 2017).

Given when the policy ends and the account then, the benefit is known and only the fee income is random. A lognormal
or gamma law with its exact conditional mean and variance stands in for it, which leaves one integral over the
account. Tested against a direct quadrature of the paper's formulas, and against simulation.
"""
