"""Values a table of policies at once, wherever one transform or one grid serves many rows.

Rows are grouped by their needs, and on a grid by their problem. A row that this does not settle, such as one that must
be simulated or that earns a warning, is left for the caller to value alone. Either way it gets the same digits.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from engines.case import Sensitivities
from engines.contract.terms import SAME_TIME
from engines.errors import VaxlError
from engines.fourier.policies import Policies
from engines.grid.problem import NET_LIABILITY, POLICYHOLDER, SURRENDER_OPTION, Claim, problem_keys
from engines.needs import need_keys
from engines.table import Table, groups
from vaxl.valuation import greeks, liability, on_grid, surrender
from vaxl.valuation.methods import SIMULATIONS, SURRENDER_METHODS, VALUE_METHODS, Method, choose
from vaxl.valuation.settings import Settings


class Answers(NamedTuple):
    """For the rows of a table. A formula that gives one number has the output "value"."""

    outputs: Mapping[str, np.ndarray]
    is_settled: np.ndarray
    method: str
    warnings: tuple[str, ...] = ()


# Some rows' places in the table, with their answers or the failure that they all share.
Part = tuple[np.ndarray, Answers | VaxlError]
_Compute = Callable[[Table, Settings, str], Answers | None]


def _by_group(
    table: Table, settings: Settings, methods: Mapping[str, Method], purpose: str, compute: _Compute
) -> Iterator[Part]:
    has_ended = table.column("term") - table.column("elapsed") <= SAME_TIME
    has_jumps = table.columns.get("jump_intensity", np.zeros(1)) > 0
    for rows in groups([*need_keys(table), has_ended, has_jumps, liability.ratchets_too_long(table)], table.size):
        if len(rows) == 1 or has_ended[rows[0]]:
            continue
        alike = table.rows(rows)
        attempt = liability.attempts(alike.first, settings)[0]
        for places in _sharing_a_solve(alike, attempt, methods):
            part = alike if len(places) == alike.size else alike.rows(places)
            try:
                answers = compute(part, attempt, choose(methods, attempt.method, part.first, purpose))
            except VaxlError as failure:
                yield rows[places], failure
            else:
                if answers:
                    yield rows[places], answers


def _sharing_a_solve(table: Table, settings: Settings, methods: Mapping[str, Method]) -> Iterator[np.ndarray]:
    """For rows that have the same needs. It leaves out those that share their work with no other."""
    able = (name for name, method in methods.items() if method.meets_needs(table.first))
    name = settings.method if settings.method != "auto" else next(able, None)
    if name in on_grid.SCHEMES:
        return (places for places in groups(problem_keys(table), table.size) if len(places) > 1)
    return iter([] if name in SIMULATIONS else [np.arange(table.size)])


def _claim(table: Table, settings: Settings, method: str, claim: Claim) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    value, error = on_grid.claim_values(table, settings, method, claim)
    return value, error, error <= settings.tolerances("grid", table)


def values(table: Table, settings: Settings, only: str | None = None) -> Iterator[Part]:
    """The outputs of a `Valuation`. With `only` one of them, the others may be missing."""

    def compute(part: Table, attempt: Settings, method: str) -> Answers:
        account = part.column("account")
        if method == "fourier":
            tolerances = attempt.tolerances("fourier", part)
            found = Policies(part, tolerances).values()
            return Answers(liability.outputs_of(found, account), found.error <= tolerances, method)
        if only == "net_liability":
            net, _, is_settled = _claim(part, attempt, method, NET_LIABILITY)
            return Answers({only: net}, is_settled, method)
        if only == "contract_value":
            policyholder, _, is_settled = _claim(part, attempt, method, POLICYHOLDER)
            return Answers({only: account + policyholder}, is_settled, method)
        claims, errors, are_settled = zip(
            *(_claim(part, attempt, method, one) for one in liability.GRID_CLAIMS), strict=True
        )
        outputs = liability.outputs_of_claims(list(claims), list(errors), account)
        return Answers(outputs, np.all(are_settled, axis=0), method)

    return _by_group(table, settings, VALUE_METHODS, "a value", compute)


def sensitivities(table: Table, settings: Settings, only: str | None = None) -> Iterator[Part]:
    """The outputs of `Greeks`. With `only` one of them, those of the other side may be missing."""

    def compute(part: Table, attempt: Settings, method: str) -> Answers:
        sides: dict[str, np.ndarray] = {}
        if method == "fourier":
            tolerances = attempt.tolerances("fourier", part)
            gross, net, error = Policies(part, tolerances).greeks()
            sides, is_settled = {"gross_": np.array(gross), "": np.array(net)}, error <= tolerances
            is_settled &= ~greeks.lacks_vega(part)
        else:
            is_settled = np.ones(part.size, bool)
            for is_gross in (False, True) if only is None else (only.startswith("gross_"),):
                sides["gross_" * is_gross], error = greeks.on_the_grid(part, attempt, method, is_gross)
                is_settled &= error <= attempt.tolerances("grid", part)
        is_settled &= (part.column("account") > 0) | (not part.first.terms.minds_empty_account)  # these may warn
        names = Sensitivities._fields
        outputs = {side + name: row for side, rows in sides.items() for name, row in zip(names, rows, strict=True)}
        return Answers(outputs, is_settled, method)

    return _by_group(table, settings, VALUE_METHODS, "a value", compute)


def _with_the_right(table: Table) -> Table:
    return Table(table.first.with_terms(optimal_surrender=True), table.columns, table.size)


def surrender_options(table: Table, settings: Settings) -> Iterator[Part]:
    def compute(part: Table, attempt: Settings, method: str) -> Answers:
        if surrender.never_pays(part.first):
            return Answers({"value": np.zeros(part.size)}, np.ones(part.size, bool), method)
        value, _, is_settled = _claim(part, attempt, method, SURRENDER_OPTION)
        return Answers({"value": np.maximum(value, 0.0)}, is_settled, method)

    return _by_group(_with_the_right(table), settings, SURRENDER_METHODS, "the value of surrender", compute)


def surrender_boundaries(table: Table, settings: Settings, upper: bool) -> Iterator[Part]:
    def compute(part: Table, attempt: Settings, method: str) -> Answers | None:
        if surrender.never_pays(part.first):
            return None
        grid, edge, _, is_accepted = surrender.edges(part, attempt, method, upper)
        return Answers({"value": edge}, is_accepted & grid.may_surrender, method, surrender.band_warning(grid, upper))

    return _by_group(_with_the_right(table), settings, SURRENDER_METHODS, "a surrender boundary", compute)
