"""Settles which scenarios give a run's values, its cash flows and its reserve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engines.case import Case
from engines.errors import InputError
from engines.markets.scenario_set import ScenarioSet
from engines.projection.books.scenarios import BookScenarios, DrawnScenarios, GivenScenarios
from engines.projection.sampling import MOST_STEPS
from vaxl.formulas.books import is_real_world, read_level
from vaxl.inputs.cases import read_settings
from vaxl.inputs.given import Given
from vaxl.inputs.markets import read_curve, read_interest, read_model, read_real_world, read_variance
from vaxl.inputs.policy.terms import stand_in_terms
from vaxl.inputs.policy.withdrawals import LONGEST_LIFE
from vaxl.inputs.scenarios.sets import read_set
from vaxl.valuation import books
from vaxl.valuation.settings import Settings

_RETURNS = ("expected_return", "log_return", "equity_premium")
_MOST_USUAL_PATHS, _MOST_PATHS = 10_000, 200_000  # a run holds a number for each year and scenario
NO_RESERVE = (
    f"There is no reserve, since the inputs give no real-world return: {', '.join(_RETURNS[:-1])} or {_RETURNS[-1]}."
)


@dataclass(frozen=True)
class Basis:
    """Values come from the first of `scenarios`. The others are places among them."""

    scenarios: list[BookScenarios]
    cash_flows: int
    reserve: int | None
    level: float
    settings: Settings
    steps_a_year: int | None  # of a model's scenarios
    description: str
    measure: str  # of the cash flows, in words

    @property
    def size(self) -> int:
        return self.scenarios[0].size


def read_basis(given: Given, funds: Sequence[ScenarioSet], rows: int) -> Basis:
    """From the inputs that all policies share. `funds` are the sets of `--scenarios`."""
    settings, level, wants_real = read_settings(given), read_level(given), is_real_world(given)
    if "scenario_set" in given:
        sets = funds or [read_set(given)]
        if unused := given.among(("paths", "steps_per_year", "seed", "accuracy", *_RETURNS)):
            given.notes.append(f"The scenario set gives the paths, so {', '.join(unused)} is not used.")
        description = f"Values and the reserve are from the {sets[0].size:,} scenarios given."
        return Basis(
            [GivenScenarios(sets, read_curve(given))],
            0,
            0,
            level,
            settings,
            None,
            description,
            "on the scenarios given",
        )

    model = read_model(given)
    market = Case(model, read_variance(given, model), read_interest(given, model), stand_in_terms())
    has_world = wants_real or bool(given.among(_RETURNS))
    worlds = [None, read_real_world(given, model, market.variance)] if has_world else [None]
    paths = settings.paths or books.usual_paths(rows, settings.accuracy, _MOST_USUAL_PATHS)
    if paths > _MOST_PATHS:
        raise InputError(f"paths is {paths:,}; a book is projected on at most {_MOST_PATHS:,}")
    frequency = books.steps_a_year([market], settings, worlds)
    times = np.arange(min(round(LONGEST_LIFE * frequency), MOST_STEPS) + 1) / frequency
    return Basis(
        scenarios=[DrawnScenarios(market, world, times, paths, settings.seed) for world in worlds],
        cash_flows=int(wants_real),
        reserve=1 if has_world else None,
        level=level,
        settings=replace(settings, steps_per_year=frequency),
        steps_a_year=frequency,
        description=f"{paths:,} scenarios of {frequency} steps a year are drawn from the {model.name} model. Values are"
        f" risk-neutral{', and the reserve is real-world' if has_world else ''}.",
        measure="real-world" if wants_real else "risk-neutral",
    )
