"""Calls the typed interface, which gives a result's error, with a flat dictionary of inputs."""

import vaxl


def estimate(function, inputs, **method):
    parts = [
        section(**{name: inputs[name] for name in inputs if name in section.__dataclass_fields__})
        for section in (vaxl.Market, vaxl.Contract, vaxl.Fee)
    ]
    return function(*parts, vaxl.Method(**method))
