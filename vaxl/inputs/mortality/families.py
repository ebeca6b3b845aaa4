"""Life tables from their rates: by age alone, or by age at issue too."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from engines.contract.life_table import LifeTable
from engines.errors import InputError

Durations = Mapping[int, Mapping[int, float]]  # rates by age, and then by the whole years since issue

_SPIKE_RATIO, _LEAST_SPIKE = 2, 2e-4  # a country's few deaths at young ages vary by more than that ratio


def life_table(pairs: Iterable[tuple[float, ...]], name: str) -> LifeTable:
    """From ages and their rates, in any order."""
    ordered = sorted(pairs)
    ages, rates = zip(*ordered, strict=True)
    if ages != tuple(range(int(ages[0]), int(ages[0]) + len(ages))):
        raise _gap(ages, name)
    if ordered[-1][0] >= 95 and rates[-1] < min(0.01, max(rates) / 2) and max(rates) < 0.1:
        raise InputError(
            f"{name} falls to {rates[-1]:g} at age {ordered[-1][0]}, so it looks like an improvement scale."
            " It must be a table of death probabilities."
        )
    if len(rates) > 2 and rates[0] > 0.8 and rates[1] > 0.8 and rates[-1] < rates[1]:
        raise InputError(
            f"{name} falls from {rates[0]:g}, so it looks like survival. It must hold death probabilities."
        )
    return LifeTable(int(ordered[0][0]), rates)


def _gap(ages: tuple[float, ...], name: str) -> InputError:
    steps = [after - before for before, after in pairwise(ages)]
    if steps.count(5) + steps.count(10) > max(1, len(steps) / 3):
        return abridged(name)
    before, after = next(pair for pair in pairwise(ages) if pair[1] != pair[0] + 1)
    fault = f"has age {after} twice" if after == before else f"skips from age {before} to {after}"
    return InputError(f"{name} {fault}; it needs one row for each age.")


def abridged(name: str) -> InputError:
    return InputError(
        f"{name} is an abridged table, with a row for several years of age. It needs one row for each age: use the"
        " publisher's complete table."
    )


def spike_warnings(table: object) -> list[str]:
    """Each follows the table's name."""
    own = table.by_issue_age.values() if isinstance(table, SelectTable) else [table]
    found = {age: text for one in own if isinstance(one, LifeTable) for age, text in _spikes(one)}
    listing = "; ".join(found[age] for age in sorted(found)[-5:])
    return [f"has a spike: {listing}. Check it against its source."] if found else []


def _spikes(table: LifeTable) -> Iterator[tuple[int, str]]:
    """A rate, or two together, far above or below those on both sides."""
    rates, place = table.rates, max(1, 2 - table.first_age)
    while place < min(len(rates) - 1, table.end_age - table.first_age):
        for width in (1, 2) if place + 2 < len(rates) else (1,):
            inside, sides = rates[place : place + width], (rates[place - 1], rates[place + width])
            if _is_far(min(inside), max(sides)) or _is_far(min(sides), max(inside)):
                age = table.first_age + place
                yield age, f"q at {age} is {rates[place]:.3g}, between {sides[0]:.3g} and {sides[1]:.3g}"
                place += width
                break
        place += 1


def _is_far(high: float, low: float) -> bool:
    return high > _SPIKE_RATIO * low and high - low > _LEAST_SPIKE


@dataclass(frozen=True, eq=False)
class SelectTable:
    """By whole age at issue: the select rates, and then the ultimate ones."""

    by_issue_age: Mapping[int, LifeTable]

    def selected_at(self, age: int, name: str = "mortality") -> LifeTable:
        if age not in self.by_issue_age:
            low, high = min(self.by_issue_age), max(self.by_issue_age)
            has = f"only some issue ages from {low} to {high}" if low < age < high else f"issue ages {low} to {high}"
            raise InputError(f"{name} is a select table that covers {has}; the policy was issued at {age}.")
        return self.by_issue_age[age]


def select_table(select: Durations, ultimate: Mapping[int, float], name: str) -> SelectTable:
    """`select` is by age at issue, and `ultimate` by attained age."""
    tables = {}
    for issue_age, row in select.items():
        if rates := {issue_age + years: rate for years, rate in row.items()}:
            age = max(rates)
            while (age := age + 1) in ultimate:
                rates[age] = ultimate[age]
            tables[issue_age] = life_table(rates.items(), name)
    if not tables:
        raise InputError(f"{name} holds no rates.")
    return SelectTable(tables)


def by_issue_age(by_attained_age: Durations) -> Durations:
    """From rows of q[x−t]+t, as British tables print them. An issue age needs its first year's rate."""
    found: dict[int, dict[int, float]] = {age: {} for age, row in by_attained_age.items() if 0 in row}
    for age, row in by_attained_age.items():
        for years, rate in row.items():
            if age - years in found:
                found[age - years][years] = rate
    return found


Mortality = LifeTable | SelectTable
