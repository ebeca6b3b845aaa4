"""Values one chunk of policies. The same code runs on a local thread and on a cluster's worker."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engines.errors import ConvergenceError, VaxlError
from vaxl.catalogue.formulas import FORMULAS
from vaxl.formulas.batches import Batches
from vaxl.formulas.questions import QUESTIONS
from vaxl.inforce.files.spool import Chunk
from vaxl.inforce.job import Job, read_chunk, refuse_mixed_scales, sorted_warnings
from vaxl.inputs.cells import CellError
from vaxl.inputs.entries import Entry, Varying
from vaxl.inputs.given import Given

VALUES = ("guarantee_value", "fee_value", "net_liability", "error")
GREEKS = FORMULAS["VA_GREEKS"].outputs


@dataclass(frozen=True)
class Valued:
    """By policy: the values and then any Greeks, which are NaN where they failed, and the message."""

    ids: list[str]
    numbers: np.ndarray
    messages: list[str]
    notes: list[str]
    counts: np.ndarray  # how many policies each stands for


@dataclass(frozen=True)
class Valuing:
    """The work of `vaxl value`."""

    job: Job
    with_greeks: bool

    def __call__(self, chunk: Chunk, stop: threading.Event | None = None) -> Valued:
        return value_chunk(self.job, self.with_greeks, chunk, stop)


def value_chunk(job: Job, with_greeks: bool, chunk: Chunk, stop: threading.Event | None) -> Valued:
    inputs, count = read_chunk(job, chunk), len(chunk.ids)
    entries, notes = inputs.entries, dict.fromkeys(inputs.notes)

    def ask(formula: str, outputs: tuple[str, ...]) -> np.ndarray:
        """By policy: the outputs, and then the warnings."""
        question = QUESTIONS[formula]

        def begin(given: Given) -> None:
            if stop and stop.is_set():
                raise InterruptedError
            refuse_mixed_scales(given)
            given.get("policy_count")  # which refuses one that is out of range

        def answer_one(given: Given) -> list[float | str]:
            begin(given)
            result = question.answer(given)
            numbers = np.array([getattr(result, name) for name in outputs]) + 0.0
            if not np.isfinite(numbers).all():
                raise ConvergenceError("The calculation gave no finite number for these inputs.")
            slips, shared = sorted_warnings(given)
            notes.update(dict.fromkeys(shared))
            own = [slip.message for slip in slips if outputs is VALUES]
            return [*numbers.tolist(), " ".join([*own, *result.warnings])]

        def answer_table(given: Given, size: int) -> Iterator[tuple[np.ndarray, np.ndarray | VaxlError]]:
            begin(given)
            assert question.for_tables is not None
            for rows, found in question.for_tables.parts(given, size, None):
                if isinstance(found, VaxlError):
                    yield rows, found
                    continue
                numbers = np.column_stack([found.outputs[name] for name in outputs]) + 0.0
                is_settled = found.is_settled & np.isfinite(numbers).all(axis=1)
                slips, shared = sorted_warnings(given)
                notes.update(dict.fromkeys(shared))
                for slip in slips:  # such a policy is left to be valued alone, which gives it its own message
                    is_settled &= ~np.broadcast_to(slip.where, size)[rows]
                yield rows[is_settled], np.column_stack([numbers, np.full(len(rows), "", object)])[is_settled]
                begin(given)

        return Batches(answer_one, answer_table, entries, (count, 1), len(outputs) + 1).evaluate()

    parts = [ask("VA_VALUE", VALUES), *([ask("VA_GREEKS", GREEKS)] if with_greeks else [])]
    messages = [str(cell) for cell in parts[0][:, -1]]
    for row, warning in inputs.warnings.items():
        if not isinstance(parts[0][row, -1], CellError):
            messages[row] = f"{warning} {messages[row]}".strip()
    for part in parts:
        failed = np.array([isinstance(cell, CellError) for cell in part[:, -1]])
        part[failed, :-1] = np.nan
    for row, cell in enumerate(parts[1][:, -1] if with_greeks else ()):
        if cell and not isinstance(parts[0][row, -1], CellError):
            messages[row] = f"{messages[row]} Greeks: {cell}".strip()
    numbers = np.hstack([part[:, :-1] for part in parts]).astype(float)
    return Valued(chunk.ids, numbers, messages, list(notes), _counts(entries, count))


def _counts(entries: list[Entry], size: int) -> np.ndarray:
    """Where one is not a number, its policy has failed."""
    counts = np.ones(size)
    for value in (entry.value for entry in entries if entry.name == "policy_count"):
        if isinstance(value, Varying):
            counts = np.where(value.codes.ravel() == 0, value.numbers.ravel(), counts)
        elif isinstance(value, float):
            counts[:] = value
    return counts
