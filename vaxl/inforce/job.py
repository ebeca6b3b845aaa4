"""What all of a run's policies share, and from that and a chunk's own columns, each policy's inputs."""

from dataclasses import dataclass, field
from itertools import compress

import numpy as np

import vaxl
from engines.errors import InputError
from vaxl.inforce import sexes
from vaxl.inforce.files.spool import Chunk
from vaxl.inforce.layouts import Conventions, Layout, Mapped
from vaxl.inforce.layouts.mapped import as_cells
from vaxl.inputs.book import notes_of
from vaxl.inputs.entries import Entry, Unreadable, Varying, read_varying
from vaxl.inputs.given import Given
from vaxl.inputs.labels import Label
from vaxl.inputs.slips import Slip

_BASES, _LARGEST_RATIO = ("benefit_base", "guarantee", "premium"), 50
_AMOUNTS = ("account", *_BASES)
_OTHER_AMOUNTS = ("rollup_base", "rollup_cap", "withdrawal_base", "death_base", "death_rollup_base")
_DEATH_TERMS = ("death_rollup", "death_rollup_type", "death_rollup_base", "death_ratchet_frequency", "death_end_age")
_DEFAULTS = {"account": "their premium", "elapsed": "today as their issue date", "rider": "gmmb"}
_OPTIONS, _COLUMNS, _BY_SEX = -2, -3, -4  # stand for the argument that gave an entry, as a formula's places do


@dataclass(frozen=True)
class Job:
    entries: list[Entry]
    tables: dict[str, dict[str, object]]  # by parameter, and then by sex or under "" for everybody
    layout: Layout
    conventions: Conventions
    version: str = vaxl.__version__


@dataclass(frozen=True)
class Inputs:
    """Of a chunk's policies."""

    entries: list[Entry]
    funds: np.ndarray | None  # as `Mapped` has them
    notes: list[str]
    warnings: dict[int, str] = field(default_factory=dict)  # by row, for the message of a policy that is valued


def _tables(job: Job, chunk: Chunk, mapped: Mapped) -> list[Entry]:
    """What the command's options give, over the inputs."""
    entries = [*job.entries, *(Entry(name, one[""], _OPTIONS) for name, one in job.tables.items() if "" in one)]
    places, chosen = job.layout.places, []
    for name, tables in job.tables.items():
        if "" not in tables:
            first = chunk.columns[places["sex"]]
            second = chunk.columns[places["second_sex"]] if "second_sex" in places else [None] * len(first)
            chosen.append(Entry(name, sexes.first_life(name, tables, first, mapped), _BY_SEX))
            chosen.append(Entry(f"second_{name}", sexes.second_life(name, tables, second, entries, mapped), _BY_SEX))
    return [*entries, *chosen]


def read_chunk(job: Job, chunk: Chunk) -> Inputs:
    if job.version != vaxl.__version__:
        raise InputError(f"a worker has vaxl {vaxl.__version__}, and this is {job.version}")
    shape, mapped = (len(chunk.ids), 1), Mapped(len(chunk.ids), faults=dict(chunk.faults))
    job.layout.map(chunk.columns, job.conventions, mapped)
    entries = _tables(job, chunk, mapped)
    for label, cells in mapped.columns:
        entries.append(Entry(label.name, read_varying(label, cells, shape, blank_allowed=True), _COLUMNS, label.unit))
    for name, numbers in job.layout.derived(entries, mapped).items():
        entries.append(Entry(name, read_varying(Label(name), as_cells(numbers), shape, blank_allowed=True), _COLUMNS))
    known: dict[str, int] = {}
    codes = np.zeros(shape, dtype=np.intp)
    for row, fault in mapped.faults.items():
        codes[row] = known.setdefault(fault, len(known) + 1)
    faults = Varying(np.zeros(shape), codes, [None, *(Unreadable(fault, fatal=True) for fault in known)])
    warnings = _without_amounts(job, entries, mapped)
    notes = [*mapped.notes, *_fallbacks(job, entries), *dict.fromkeys(warnings.values())]
    return Inputs([Entry("note", faults, _COLUMNS), *entries], mapped.funds, notes, warnings)


def _without_amounts(job: Job, entries: list[Entry], mapped: Mapped) -> dict[int, str]:
    has_own = np.zeros(mapped.count, bool)
    for entry in entries:
        if entry.argument == _COLUMNS and entry.name in _AMOUNTS:
            has_own |= np.array([True, *(other is not None for other in entry.value.others[1:])])[
                entry.value.codes[:, 0]
            ]
    has_own[list(mapped.faults)] = True
    is_shared = any(entry.name in _AMOUNTS and entry.value is not None for entry in job.entries)
    source = "those of the inputs" if is_shared else "the default premium of 100"
    warning = f"A policy with no account, premium or base of its own is valued on {source}."
    return dict.fromkeys(np.flatnonzero(~has_own).tolist(), warning)


def refuse_mixed_scales(given: Given) -> None:
    """A template's premium of 100 must not stand in for a real policy's missing account or base."""
    names = [next((name for name in ways if name in given), "") for ways in (("account", "premium"), _BASES)]
    own, shared = sorted(names, key=lambda name: given.argument_of(name) != _COLUMNS)
    is_mixed = shared and given.argument_of(own) == _COLUMNS != given.argument_of(shared)
    if is_mixed:
        given.refuse(
            given.get(own) > _LARGEST_RATIO * given.get(shared),
            lambda: (
                f"{own} is {given.get(own):,.10g}, but {shared} is {given.get(shared):g}, from the inputs."
                " Give the policy both an account and a benefit_base."
            ),
        )
    if given.argument_of(own) == _COLUMNS:
        for name in (*_OTHER_AMOUNTS, *(["premium"] if _reads_premium(given) else [])):
            if name in given and given.argument_of(name) != _COLUMNS:
                _refuse_far_smaller(given, name, own)


def _reads_premium(given: Given) -> bool:
    """Even beside an account and a base."""
    rider = given.get("rider")
    has_death_base = "+" in rider and (rider != "gmmb+gmdb" or any(name in given for name in _DEATH_TERMS))
    return given.get("surrender_charge_basis") == "premium" or (has_death_base and "death_base" not in given)


def _refuse_far_smaller(given: Given, shared: str, own: str) -> None:
    amount = given.get(shared)
    given.refuse(
        (given.get(own) > _LARGEST_RATIO * amount) & (amount > 0),
        lambda: (
            f"{own} is {given.get(own):,.10g}, but {shared} is {amount:g}, from the inputs. Give the policy its own."
        ),
    )


def _fallbacks(job: Job, entries: list[Entry]) -> list[str]:
    shared = {entry.name for entry in job.entries if entry.value is not None}
    blank = [one.name for one in entries if one.argument == _COLUMNS and None in one.value.others[1:]]
    return [
        f"Policies with no {name} take {'that of the inputs' if name in shared else _DEFAULTS[name]}."
        for name in blank
        if name in shared or name in _DEFAULTS
    ]


def sorted_warnings(given: Given) -> tuple[list[Slip], list[str]]:
    """Once policies have been read: the slips in their own columns, and what to say of the whole run."""
    found = given.slips()
    is_own = [slip.is_of_policy or given.argument_of(slip.name) == _COLUMNS for slip in found]
    shared = (slip.message for slip, own in zip(found, is_own, strict=True) if not own)
    return list(compress(found, is_own)), [*notes_of(given), *shared]
