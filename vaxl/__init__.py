"""Prices and risk measures for variable annuity guarantees.

    >>> import vaxl
    >>> market = vaxl.Market(rate=0.03, volatility=0.2)
    >>> round(vaxl.fair_fee(market, vaxl.Contract(term=15), vaxl.Fee()).value, 6)
    0.009094

The worksheet formulas are in `vaxl.udfs`. Nothing else in the package is public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vaxl.api import *  # noqa: F403

__version__ = "0.2.0"


def __getattr__(name: str) -> Any:
    """Loads the engines on first use, so that the command line starts at once."""
    if name == "__all__" or (not name.startswith("_") and name not in _SUBPACKAGES):
        api = import_module("vaxl.api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
    elif name == "udfs":
        return import_module("vaxl.udfs")
    raise AttributeError(f"module 'vaxl' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*import_module("vaxl.api").__all__, "udfs", "__version__"]


_SUBPACKAGES = {"api", "catalogue", "cli", "formulas", "hosts", "inforce", "inputs", "spreadsheets", "templates"}
_SUBPACKAGES |= {"udfs", "valuation"}
