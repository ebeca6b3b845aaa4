"""Builds a scenario set from its three tables, and puts a policy on its steps."""

import hashlib
import math
from typing import Protocol

import numpy as np

from engines.contract.terms import SAME_TIME
from engines.errors import InputError
from engines.markets.scenario_set import ScenarioSet
from vaxl.inputs.given import Given
from vaxl.inputs.scenarios.cells import Cells
from vaxl.inputs.scenarios.layout import TRANSPOSE_IT, Body, Holds, find_body

_LOWEST_RATE, _HIGHEST_RATE = -0.2, 0.5
_HIGHEST_VIX, _DECIMAL_VIX = 500, 1.5  # a table that never exceeds the second is in decimals
_GROSS_RETURN = 0.5  # a table of returns that never falls to this holds levels, or 1 + return


class EvenSteps(Protocol):
    @property
    def frequency(self) -> int:
        """Steps a year."""


def read_set(given: Given) -> ScenarioSet:
    index: Cells = given.get("scenario_set")
    key = tuple(map(given.get, ("scenario_values", "scenario_frequency", "scenario_rates", "scenario_vix")))
    if (found := index.built.get(key)) is None:
        notes: list[str] = []
        found = _build(index, key[0], key[1], key[2], key[3], notes), notes
        index.built.clear()
        index.built[key] = found
    given.notes += found[1]
    return found[0]


def _build(
    index: Cells, holds: Holds, frequency: int, rates: Cells | None, vix: Cells | None, notes: list[str]
) -> ScenarioSet:
    body = find_body(index, holds, frequency, notes)
    growth = _growth_of_levels(body, notes) if holds == "levels" else _growth_of_returns(body, notes)
    dates = growth.shape[1] + 1
    short_rates = vix_squared = None
    if rates:
        found = find_body(rates, "rates", frequency, notes, dates)
        _check_alike(found, body, (dates, dates - 1))  # no step starts on the last date
        is_outside = (found.numbers < _LOWEST_RATE) | (found.numbers > _HIGHEST_RATE)
        _refuse(found, is_outside, f"a rate must be from {_LOWEST_RATE} to {_HIGHEST_RATE}, and 3% is 0.03")
        short_rates = np.ascontiguousarray(found.numbers.T)
    if vix:
        found = find_body(vix, "vix", frequency, notes, dates)
        _check_alike(found, body, (dates, body.numbers.shape[1]))
        points = found.numbers
        is_outside = (points < 0) | (points > _HIGHEST_VIX) | (0 < points.max() <= _DECIMAL_VIX)
        _refuse(found, is_outside, f"the VIX must be in points, such as 20, and from 0 to {_HIGHEST_VIX}")
        vix_squared = np.ascontiguousarray(np.square(points.T / 100))
    digests = [table.digest if table else b"none" for table in (index, rates, vix)]
    digest = hashlib.sha256(b"".join([holds.encode(), *digests])).digest()
    return ScenarioSet(digest, frequency, np.ascontiguousarray(growth.T), short_rates, vix_squared)


def _refuse(body: Body, where: np.ndarray, reason: str) -> None:
    if where.any():
        row, column = divmod(int(where.argmax()), where.shape[1])
        raise InputError(f"{body.place(row, column)} is {body.numbers[row, column]:.10g}; {reason}.")


def _growth_of_levels(body: Body, notes: list[str]) -> np.ndarray:
    levels = body.numbers
    _refuse(body, levels <= 0, "an index level must be above 0. For returns, set scenario_values to returns")
    if levels.shape[1] < 2:
        raise InputError(
            "scenario_set has one column of levels; it needs a row for each scenario, with its dates across."
        )
    if np.ptp(levels[:, 0]) > 0:
        if levels.shape[1] > 2 and np.ptp(levels[0]) == 0:
            raise InputError(f"The columns of scenario_set start at one level, and its rows do not. {TRANSPOSE_IT}")
        if body.first_time:
            raise InputError(
                f"scenario_set starts at time {body.first_time:g}, at levels that differ. Add a column for time 0."
            )
        notes.append("The scenarios start at different levels. Each one's first is taken to be today's.")
    return levels[:, 1:] / levels[:, :-1]


def _growth_of_returns(body: Body, notes: list[str]) -> np.ndarray:
    returns = body.numbers
    _refuse(body, returns <= -1, "a simple return must be above -1, and 3% is 0.03")
    if returns.size > 2 and returns.min() > _GROSS_RETURN:
        raise InputError(
            f"Every return in scenario_set is above {_GROSS_RETURN:.0%}. A return of 1% is 0.01; for index levels, set"
            " scenario_values to levels."
        )
    if returns.any() and not returns[:, 0].any():
        if body.first_time == 0:
            notes.append(
                "The zeros at time 0 in scenario_set stand for today, so the first return is the next column's."
            )
            return 1 + returns[:, 1:]
        notes.append("The first column of scenario_set is all 0, and is read as the first step's returns.")
    return 1 + returns


def _check_alike(body: Body, index: Body, widths: tuple[int, int]) -> None:
    (rows, columns), (wanted_rows, wanted_columns) = body.numbers.shape, index.numbers.shape
    if rows != wanted_rows or columns not in widths:
        raise InputError(
            f"{body.name} is {rows:,} x {columns:,}, but scenario_set is {wanted_rows:,} x {wanted_columns:,}, without"
            " headers and scenario numbers. They must have the same scenarios and dates."
        )
    own, wanted = body.scenario_numbers, index.scenario_numbers
    if own is not None and wanted is not None and (own != wanted).any():
        row = int((own != wanted).argmax())
        raise InputError(
            f"{body.place(row, -1)} is scenario {own[row]:g}, where scenario_set has {wanted[row]:g}. Put them in the"
            " same order."
        )


def is_about_rounding(note: str) -> bool:
    return note.endswith("step of the scenario set.")


def round_times(given: Given, scenarios: EvenSteps) -> None:
    """Moves elapsed and term to the nearest of the set's steps, which count from issue."""
    for name in given.among(("elapsed", "term")):
        time = given.get(name)
        nearest = math.floor((time + SAME_TIME) * scenarios.frequency + 0.5) / scenarios.frequency
        if name == "term" and nearest == 0:
            raise InputError(f"term is {time:g}, which is less than half a step of the scenario set.")
        if abs(nearest - time) > SAME_TIME:
            given.notes.append(f"{name} goes from {time:.6g} to {nearest:.6g}, the nearest step of the scenario set.")
        given.amend(name, nearest)


def last_step(given: Given, end: float, scenarios: EvenSteps) -> float:
    """Where a base or a life table runs out between two steps, it is the later, so that no payment is lost."""
    later = math.ceil((end - SAME_TIME) * scenarios.frequency) / scenarios.frequency
    if later - end > SAME_TIME:
        given.notes.append(f"The policy's end goes from {end:.6g} to {later:.6g}, the next step of the scenario set.")
    return later


def own_rate_today(scenarios: ScenarioSet) -> float:
    """0 if the set has no rates."""
    if scenarios.rates is None:
        return 0.0
    if np.ptp(scenarios.rates[0]) > 0:
        raise InputError("The annuity is bought today, so the first column of scenario_rates must hold one rate.")
    return float(scenarios.rates[0, 0])
