"""Lays a table of policies out as records for the kernel, and reads its results."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from engines.case import Case, Sensitivities, Values
from engines.contract.running.calendar import Schedule, annuity_value
from engines.contract.running.records import TERM_NAMES
from engines.fourier import cash_flows as flows
from engines.fourier.market import market_records
from engines.markets.curve import STOCHASTIC_RATES
from engines.numerics import threads
from engines.numerics.arrays import Column, Real
from engines.table import Table

_BLOCK = 1024  # policies for one thread at a time
_RATE_STEP = 1e-6


class Policies:
    """A table that is ready to value, perhaps many times with different fees. `tolerance` is in money.

    Its rows must share their needs. A row that the transform cannot carry gets an error of NaN.
    """

    def __init__(self, table: Table, tolerance: Column) -> None:
        case = table.first
        vix_intercept, vix_slope = table.vix_line() if case.terms.multiplier else (0.0, 0.0)
        market: dict[str, Column] = {"variance": case.variance, "rate": case.curve.flat}
        if case.curve.rate_volatility:
            market |= {name: case.number(name) for name in STOCHASTIC_RATES}
        market |= {name: column for name, column in table.columns.items() if name not in TERM_NAMES}
        if case.terms.annuity_rate:
            market["annuity_slope"] = _annuity_slope(case)
        self._markets = market_records(
            case.model, table.size, **market, vix_intercept=vix_intercept, vix_slope=vix_slope, tolerance=tolerance
        )
        schedule = Schedule(case.terms, case.curve, table.columns)
        self._terms, self._calendar, self._knots = schedule.record, schedule.calendar, case.curve.knots

    def _run(self) -> np.ndarray:
        """[policy, column]."""
        out = np.zeros((len(self._terms), flows.COLUMNS))
        if len(out) <= _BLOCK:
            flows.value_policies(self._markets, self._terms, self._calendar, self._knots, out)
            return out

        def value_block(first: int) -> None:
            rows = slice(first, first + _BLOCK)
            flows.value_policies(self._markets[rows], self._terms[rows], self._calendar, self._knots, out[rows])

        for _ in threads.in_order(value_block, range(0, len(out), _BLOCK)):
            pass
        return out

    def values(self) -> Values[np.ndarray]:
        return _values(list(self._run().T))

    def first_values(self) -> Values[float]:
        return _values(self._run()[0].tolist())

    def net_liability_by(self, name: str) -> Callable[[float], tuple[float, float]]:
        """The first policy's net liability and its error, as a function of one number of its terms."""
        number, out = self._terms[name], np.empty((1, flows.COLUMNS))
        arguments = self._markets, self._terms, self._calendar, self._knots, out

        def net_liability(value: float) -> tuple[float, float]:
            number[0] = value
            out.fill(0.0)
            flows.value_policies(*arguments)
            return out.item(flows.GUARANTEE) - out.item(flows.INCOME), out.item(flows.ERROR)

        return net_liability

    def greeks(self) -> tuple[Sensitivities[np.ndarray], Sensitivities[np.ndarray], np.ndarray]:
        """The guarantee's sensitivities, the net liability's, and the error."""
        self._markets["wants_greeks"] = True
        out = self._run().T
        gross = Sensitivities(out[flows.DELTA], out[flows.GAMMA], out[flows.VEGA], out[flows.RHO])
        net = gross._replace(delta=gross.delta - out[flows.INCOME_DELTA], vega=gross.vega - out[flows.INCOME_VEGA])
        return gross, net, out[flows.ERROR]


def _values(out: list[Real]) -> Values[Real]:
    return Values(out[flows.GUARANTEE], out[flows.INCOME], out[flows.MANAGEMENT], out[flows.ERROR], out[flows.ERROR])


def _annuity_slope(case: Case) -> float:
    higher, lower = (replace(case.curve, flat=case.curve.flat + step) for step in (_RATE_STEP, -_RATE_STEP))
    return math.log(annuity_value(case.terms, higher) / annuity_value(case.terms, lower)) / (2 * _RATE_STEP)
