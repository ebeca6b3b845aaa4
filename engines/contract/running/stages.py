"""Compiles stages of the schedule into kernels, for one policy or across a block of paths."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Signature

from engines.contract.running import emitting
from engines.contract.running.emitting import (
    BLOCK_TYPE,
    CASH_TYPE,
    LEDGER_ROW,
    MARKET_ROW,
    POLICY_TYPE,
    ROWS,
    STATE_ROW,
    STEP_TYPE,
    STRIDE,
    TERMS_TYPE,
    Emit,
    intrinsic,
    on_stack,
    rules_in,
)
from engines.contract.schedule import Rule, Stage
from engines.contract.state import Cash, Policy, Step
from engines.contract.terms import Terms

__all__ = ["LEDGER_ROW", "MARKET_ROW", "ROWS", "STATE_ROW", "STRIDE"]  # the shape of a block, for those who run one

Record = TypeVar("Record")


def _copy(_: object, record: types.Record) -> tuple[Signature, Emit]:
    return record(record), lambda context, builder, _, arguments: on_stack(context, builder, record, arguments[0])


def _blank(kind: types.Record) -> Callable[[], Record]:
    return intrinsic(lambda _: (kind(), lambda context, builder, *_: on_stack(context, builder, kind, None)))


# For kernels. The records that these give last only until the function that made them returns.
copy_of: Callable[[Record], Record] = intrinsic(_copy)
blank_policy: Callable[[], Policy] = _blank(POLICY_TYPE)
blank_step: Callable[[], Step] = _blank(STEP_TYPE)
blank_cash: Callable[[], Cash] = _blank(CASH_TYPE)


def due_bits(*stages: Stage) -> int:
    """The bits of Step.due that belong to the rules of some stages."""
    return sum({bit for bit, _ in rules_in(stages)})


def for_one_policy(*stages: Stage) -> Callable[[Policy, Terms, Step, Cash], None]:
    """A function for kernels that applies the stages' rules, where they are due. Cash is not discounted."""

    def emit(context: BaseContext, builder: ir.IRBuilder, _: Signature, records: Sequence[ir.Value]) -> None:
        for bit, one in rules_in(stages):
            with emitting.if_due(builder, records[2], bit):
                emitting.call(context, builder, one, records)

    return intrinsic(lambda _, policy, terms, step, cash: (types.void(*emitting.RULE_ARGUMENTS), emit))


def across_paths(*stages: Stage) -> Callable[[np.ndarray, Terms, Step], None]:
    """The same for a block of [ROWS, STRIDE]. Each rule's cash is discounted and added to the block's ledger."""

    def emit(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value]) -> None:
        _, terms, step = arguments

        def loop(one: Rule, zeros: Collection[str]) -> None:
            with (
                emitting.own_function(context, builder, signature.args, arguments) as (inner, own),
                emitting.each_path(context, inner, own[0], own[1], own[2], zeros) as path,
            ):
                discount = path.state("discount")
                cash = path.apply(one)
                path.store()
                for name, row in LEDGER_ROW.items():
                    path.add_discounted(row, discount, cash[name])

        for bit, one in rules_in(stages):
            with emitting.if_due(builder, step, bit):
                emitting.usual_or_general(builder, one.usually_zero, terms, partial(loop, one))

    return intrinsic(lambda _, block, terms, step: (types.void(BLOCK_TYPE, TERMS_TYPE, STEP_TYPE), emit))
