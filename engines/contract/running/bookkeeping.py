"""Compiles stages of the schedule for a book's projection, which keeps the cash in two ways.

By path it is discounted, in three rows of the block. By line it is summed over the paths, and not discounted.
"""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature

from engines.contract.running import emitting
from engines.contract.running.emitting import BLOCK_TYPE, LEDGER_ROW, NOTHING, STEP_TYPE, TERMS_TYPE, rules_in
from engines.contract.schedule import Rule, Stage
from engines.contract.state import Step
from engines.contract.terms import Terms

LINES = ("rider_fees", "contract_fees", "surrender_charges", "death_claims", "living_claims", "expenses")
# The first two rows make the net liability. The last is the rest of the insurer's outgo less income.
CLAIMS, INCOME, OTHER_OUTGO = sorted(LEDGER_ROW.values())[:3]
_POSTINGS = {
    CLAIMS: {"living_claims": 1, "death_claims": 1},
    INCOME: {"rider_fees": 1, "surrender_charges": 1},
    OTHER_OUTGO: {"expenses": 1, "contract_fees": -1},
}
_ARGUMENTS = BLOCK_TYPE, TERMS_TYPE, STEP_TYPE, types.float64[::1]


class Run(NamedTuple):
    """Rules that are often due together, and the terms that are then zero."""

    rules: Collection[Callable[..., None]]
    zeros: Collection[str] = ()


def into_books(*stages: Stage) -> Callable[[np.ndarray, Terms, Step, np.ndarray], None]:
    """A function for kernels, of a block, the terms, a step, and the sums of LINES that it adds to."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, arguments: Sequence[ir.Value]) -> None:
        for bit, one in rules_in(stages):
            with emitting.if_due(builder, arguments[2], bit):
                emitting.usual_or_general(
                    builder, one.usually_zero, arguments[1], partial(_loop, context, builder, arguments, [one])
                )

    return emitting.intrinsic(lambda _, block, terms, step, lines: (types.void(*_ARGUMENTS), emit))


def in_one_loop(
    stages: Sequence[Stage], runs: Sequence[Run], unread: Collection[str] = ()
) -> Callable[[np.ndarray, Terms, Step, np.ndarray], bool]:
    """The same, only where one of the `runs` fits the rules that are due. It says whether one did.

    Storing and loading the state between rules costs more than most of them do, and one loop saves that. It does not
    store the fields of `Policy` in `unread`, which no later rule may read.
    """
    rules = rules_in(stages)

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, arguments: Sequence[ir.Value]) -> ir.Value:
        due = emitting.due_among(builder, arguments[2], sum({bit for bit, _ in rules}))
        found = cgutils.false_bit
        for run in runs:
            own = [(bit, one) for bit, one in rules if one.function in run.rules]
            is_due = builder.icmp_unsigned("==", due, due.type(sum({bit for bit, _ in own})))
            applies = builder.and_(
                builder.and_(is_due, builder.not_(found)), emitting.are_zero(builder, arguments[1], run.zeros)
            )
            with builder.if_then(applies):
                _loop(context, builder, arguments, [one for _, one in own], run.zeros, unread)
            found = builder.or_(found, applies)
        return found

    return emitting.intrinsic(lambda _, block, terms, step, lines: (types.boolean(*_ARGUMENTS), emit))


def _loop(
    context: BaseContext,
    caller: ir.IRBuilder,
    arguments: Sequence[ir.Value],
    rules: list[Rule],
    zeros: Collection[str],
    unread: Collection[str] = (),
) -> None:
    with emitting.own_function(context, caller, _ARGUMENTS, arguments) as (builder, (block, terms, step, lines)):
        sums = {line: cgutils.alloca_once_value(builder, NOTHING) for line in LINES}
        with emitting.each_path(context, builder, block, terms, step, zeros) as path:
            for one in rules:
                # Only growth spans the step, and so discounts part of its own cash.
                plain = path.without_interest(one) if one.stage is Stage.GROWTH else None
                discount = path.state("discount")
                cash = path.apply(one)
                for row, signs in _POSTINGS.items():
                    for name, sign in signs.items():
                        path.add_discounted(row, discount, cash[name], sign)
                for line in LINES:
                    _add(builder, sums[line], (plain or cash)[line])
            path.store(unread)
        for place, line in enumerate(LINES):
            _add(builder, builder.gep(lines, [cgutils.intp_t(place)]), builder.load(sums[line]))


def _add(builder: ir.IRBuilder, total: ir.Value, amount: ir.Value) -> None:
    """The compiler may reorder this sum, so that each lane of a vector can keep its own."""
    builder.store(builder.fadd(builder.load(total), amount, flags=["reassoc", "nsz"]), total)
