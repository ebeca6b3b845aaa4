"""The pieces from which loops over rules are written in LLVM's own language.

A rule is written for one policy. Across paths, each of its fields is a row of one array. A loop gathers a path's fields
into a record, applies rules and stores the fields back. The compiler drops those that the rules do not touch, and turns
what is left into vector instructions.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any, cast

from llvmlite import ir
from numba import extending, from_dtype, types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.cpu import CPUContext
from numba.core.typing import Signature

from engines.contract.running.records import CASH, POLICY, RULES, STEP, TERMS
from engines.contract.schedule import Rule, Stage
from engines.numerics.random import BLOCK

Emit = Callable[[BaseContext, ir.IRBuilder, Signature, Sequence[ir.Value]], ir.Value | None]
intrinsic: Any = extending.intrinsic  # its result is called with the arguments that kernels give, not with their types

RULE_ARGUMENTS = tuple(cast(types.Record, from_dtype(record)) for record in (POLICY, TERMS, STEP, CASH))
POLICY_TYPE, TERMS_TYPE, STEP_TYPE, CASH_TYPE = RULE_ARGUMENTS
BLOCK_TYPE = types.float64[:, ::1]
_MARKET_FIELDS = ("growth", "discount", "variance", "vix_squared", "annuity")

# A block is [row, path]: the state, then the market's part of the step, then the ledger of discounted cash.
STATE_ROW = {name: row for row, name in enumerate(POLICY_TYPE.fields)}
MARKET_ROW = {name: row for row, name in enumerate(_MARKET_FIELDS, len(STATE_ROW))}
LEDGER_ROW = {name: row for row, name in enumerate(CASH_TYPE.fields, len(STATE_ROW) + len(MARKET_ROW))}
ROWS = len(STATE_ROW) + len(MARKET_ROW) + len(LEDGER_ROW)
STRIDE = BLOCK + 8  # rows a power of 2 apart would compete for the same few places in the processor's cache

DOUBLE = ir.DoubleType()
NOTHING = DOUBLE(-0.0)  # unlike 0, adding to it needs no work


def rules_in(stages: Sequence[Stage]) -> list[tuple[int, Rule]]:
    """In their order, each with its bit of Step.due."""
    return [(1 << number, one) for stage in stages for number, one in enumerate(RULES) if one.stage is stage]


def on_stack(context: BaseContext, builder: ir.IRBuilder, kind: types.Record, source: ir.Value | None) -> ir.Value:
    """A copy of a record, or one of zeros, that the compiler can keep in registers."""
    space = cgutils.alloca_once(builder, ir.ArrayType(DOUBLE, kind.size // 8))
    record = builder.bitcast(space, context.get_value_type(kind))
    if source is None:
        cgutils.memset(builder, record, cgutils.intp_t(kind.size), 0)
    else:
        cgutils.raw_memcpy(builder, record, source, cgutils.intp_t(kind.size), 1, align=8)
    return record


def field(builder: ir.IRBuilder, kind: types.Record, record: ir.Value, name: str, holds: ir.Type = DOUBLE) -> ir.Value:
    return cgutils.get_record_member(builder, record, kind.offset(name), holds)


def due_among(builder: ir.IRBuilder, step: ir.Value, bits: int) -> ir.Value:
    due = builder.load(field(builder, STEP_TYPE, step, "due", ir.IntType(64)))
    return builder.and_(due, due.type(bits))


@contextmanager
def if_due(builder: ir.IRBuilder, step: ir.Value, bit: int) -> Iterator[None]:
    with builder.if_then(cgutils.is_not_null(builder, due_among(builder, step, bit))):
        yield


def call(context: BaseContext, builder: ir.IRBuilder, one: Rule, records: Sequence[ir.Value]) -> None:
    function = context.typing_context.resolve_value_type(one.function)
    signature = function.get_call_type(context.typing_context, RULE_ARGUMENTS, {})
    context.get_function(function, signature)(builder, records)


def are_zero(builder: ir.IRBuilder, terms: ir.Value, names: Collection[str]) -> ir.Value:
    tests = (
        builder.fcmp_ordered("==", builder.load(field(builder, TERMS_TYPE, terms, name)), DOUBLE(0)) for name in names
    )
    return reduce(builder.and_, tests, cgutils.true_bit)


def usual_or_general(
    builder: ir.IRBuilder, choices: Sequence[Collection[str]], terms: ir.Value, loop: Callable[[Collection[str]], None]
) -> None:
    """Writes a loop for each choice of terms that are usually zero, knowing that they are, and one for the rest."""
    if not choices:
        return loop(())
    with builder.if_else(are_zero(builder, terms, choices[0])) as (usual, general):
        with usual:
            loop(choices[0])
        with general:
            usual_or_general(builder, choices[1:], terms, loop)


class Path:
    """One turn of a loop over a block, with that path's policy and market in records."""

    def __init__(
        self, context: BaseContext, builder: ir.IRBuilder, column: ir.Value, terms: ir.Value, step: ir.Value
    ) -> None:
        self._context, self._builder, self._column, self._terms, self._step = context, builder, column, terms, step
        self._policy = on_stack(context, builder, POLICY_TYPE, None)
        for kind, record, rows in ((POLICY_TYPE, self._policy, STATE_ROW), (STEP_TYPE, step, MARKET_ROW)):
            for name, row in rows.items():
                builder.store(builder.load(self.cell(row)), field(builder, kind, record, name))

    def cell(self, row: int) -> ir.Value:
        return self._builder.gep(self._column, [cgutils.intp_t(row * STRIDE)], inbounds=True)

    def state(self, name: str) -> ir.Value:
        return self._builder.load(field(self._builder, POLICY_TYPE, self._policy, name))

    def apply(self, one: Rule) -> dict[str, ir.Value]:
        """The rule's cash, by field."""
        return self._cash_of(one, self._policy, self._step)

    def without_interest(self, one: Rule) -> dict[str, ir.Value]:
        """The cash that a rule would give if nothing were discounted within the step. The policy stays as it is."""
        context, builder = self._context, self._builder
        step = on_stack(context, builder, STEP_TYPE, self._step)
        builder.store(DOUBLE(1), field(builder, STEP_TYPE, step, "discount"))
        return self._cash_of(one, on_stack(context, builder, POLICY_TYPE, self._policy), step)

    def _cash_of(self, one: Rule, policy: ir.Value, step: ir.Value) -> dict[str, ir.Value]:
        builder, cash = self._builder, on_stack(self._context, self._builder, CASH_TYPE, None)
        for name in LEDGER_ROW:
            builder.store(NOTHING, field(builder, CASH_TYPE, cash, name))
        call(self._context, builder, one, (policy, self._terms, step, cash))
        return {name: builder.load(field(builder, CASH_TYPE, cash, name)) for name in LEDGER_ROW}

    def add_discounted(self, row: int, discount: ir.Value, amount: ir.Value, sign: int = 1) -> None:
        """The flags let the compiler take discount × 0 for 0, and so drop a line that a rule never adds to."""
        builder, total = self._builder, self._builder.load(self.cell(row))
        discounted = builder.fmul(discount, amount, flags=["contract", "nnan", "nsz"])
        add = builder.fadd if sign > 0 else builder.fsub
        builder.store(add(total, discounted, flags=["contract", "nsz"]), self.cell(row))

    def store(self, but: Collection[str] = ()) -> None:
        for name, row in STATE_ROW.items():
            if name not in but:
                self._builder.store(self.state(name), self.cell(row))


@contextmanager
def own_function(
    context: BaseContext, builder: ir.IRBuilder, kinds: Sequence[types.Type], arguments: Sequence[ir.Value]
) -> Iterator[tuple[ir.IRBuilder, Sequence[ir.Value]]]:
    """Calls a new function, and yields its builder and arguments: a block, and then records or short arrays.

    Arrays become pointers. Only of a function's arguments can the compiler be told that they do not overlap, and that
    all of a block may be read. Without that, a value which a rule needs on only one branch is loaded under a mask.
    """
    is_array = [isinstance(kind, types.Array) for kind in kinds]
    inner_kinds = [
        types.CPointer(types.float64) if array else kind for kind, array in zip(kinds, is_array, strict=True)
    ]
    values = [
        context.make_array(kind)(context, builder, value).data if array else value
        for kind, value, array in zip(kinds, arguments, is_array, strict=True)
    ]
    convention, module = cast(CPUContext, context).call_conv, builder.module
    function = ir.Function(
        module, convention.get_function_type(types.void, inner_kinds), module.get_unique_name("loop")
    )
    function.linkage = "internal"
    function.attributes.add("noinline")
    inner, own = ir.IRBuilder(function.append_basic_block()), convention.get_arguments(function)
    for argument in own:
        argument.add_attribute("noalias")
        argument.attributes.align = 8
    own[0].attributes.dereferenceable = 8 * ROWS * STRIDE
    yield inner, own
    convention.return_native_none(inner)
    convention.call_function(builder, function, types.void, inner_kinds, values)


@contextmanager
def each_path(
    context: BaseContext,
    builder: ir.IRBuilder,
    block: ir.Value,
    terms: ir.Value,
    step: ir.Value,
    zeros: Collection[str],
) -> Iterator[Path]:
    """A loop over a block of [ROWS, STRIDE], in which the compiler knows that the terms in `zeros` are."""
    own_terms, own_step = on_stack(context, builder, TERMS_TYPE, terms), on_stack(context, builder, STEP_TYPE, step)
    for name in zeros:
        builder.store(DOUBLE(0), field(builder, TERMS_TYPE, own_terms, name))
    with cgutils.for_range(builder, cgutils.intp_t(BLOCK)) as loop:
        yield Path(context, builder, builder.gep(block, [loop.index], inbounds=True), own_terms, own_step)
