"""Eight numbers at once, for kernels.

The grid's rows are short and each depends on the last. The compiler's own vector loops then spend more on overlap tests
and remainders than on arithmetic. Here the vectors are explicit, and LLVM splits them to suit any processor.

Arrays must be C-contiguous float64. Indices are flat, and are not checked.
"""

import math
import operator
from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Signature
from numba.extending import models, overload, register_model

from engines.numerics.compiled import kernel
from engines.numerics.intrinsics import Arguments, Definition, as_intrinsic

LANES = 8  # so many float64 fill a cache line
_FLOAT_BYTES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class Lanes(Protocol):
    """LANES floats, which exist only inside a kernel. Arithmetic is lane by lane, and a float stands in every lane."""

    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
    def __radd__(self, other: float) -> "Lanes": ...
    def __rsub__(self, other: float) -> "Lanes": ...
    def __rmul__(self, other: float) -> "Lanes": ...
    def __rtruediv__(self, other: float) -> "Lanes": ...


BinaryOperation = Callable[[Lanes | float, Lanes | float], Lanes]


class _LanesType(types.Type):
    """What numba knows `Lanes` as."""

    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    """Tells numba to hold `Lanes` in an LLVM vector."""

    def __init__(self, manager: DataModelManager, numba_type: _LanesType) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES_TYPE = _LanesType()


@kernel
def _first_aligned_index(array: np.ndarray) -> np.int64:
    return -np.int64(array.ctypes.data) // _FLOAT_BYTES % LANES


def aligned(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no load straddles two."""
    size = math.prod(shape)
    padded = np.zeros(size + LANES)
    start = _first_aligned_index(padded)
    return padded[start : start + size].reshape(shape)


def aligned_copy(array: np.ndarray) -> np.ndarray:
    copy = aligned(*array.shape)
    copy[...] = array
    return copy


def _shuffled(builder: ir.IRBuilder, first: ir.Value, second: ir.Value, order: Iterable[int]) -> ir.Value:
    """The lanes that `order` picks, counting through the first vector and on through the second."""
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(order)))


def _broadcast(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """A float in every lane. Lanes stay as they are."""
    if value.type == _VECTOR:
        return value
    in_first_lane = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
    return _shuffled(builder, in_first_lane, in_first_lane, [0] * LANES)


def _address(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments) -> ir.Value:
    """A pointer to lanes, from arguments that begin with an array and an index."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


def _is_contiguous_floats(array: types.Type) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


def _define_load(_: object, array: types.Type, index: types.Type) -> Definition | None:
    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments) -> ir.Value:
        return builder.load(_address(context, builder, signature, arguments), align=_FLOAT_BYTES)

    return (_LANES_TYPE(array, types.intp), generate) if _is_contiguous_floats(array) else None


def _define_store(_: object, array: types.Type, index: types.Type, value: types.Type) -> Definition | None:
    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments) -> None:
        vector = _broadcast(builder, arguments[2])
        builder.store(vector, _address(context, builder, signature, arguments), align=_FLOAT_BYTES)

    return (types.void(array, types.intp, value), generate) if _is_contiguous_floats(array) else None


def _define_transposed(_: object, rows: types.Type) -> Definition:
    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments) -> ir.Value:
        vectors = [builder.extract_value(arguments[0], row) for row in range(LANES)]
        for size in (1, 2, 4):  # swaps the off-diagonal squares of each size
            low = [lane + LANES - size if lane & size else lane for lane in range(LANES)]
            high = [lane + size for lane in low]
            vectors = [
                _shuffled(builder, vectors[row & ~size], vectors[row | size], high if row & size else low)
                for row in range(LANES)
            ]
        return context.make_tuple(builder, signature.return_type, vectors)

    return rows(rows), generate


def _binary(build: Callable[[ir.IRBuilder, ir.Value, ir.Value], ir.Value]) -> BinaryOperation:
    """The intrinsic that applies some instructions to two vectors."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Arguments) -> ir.Value:
        return build(builder, _broadcast(builder, arguments[0]), _broadcast(builder, arguments[1]))

    return as_intrinsic(lambda _, first, second: (_LANES_TYPE(first, second), generate))


def _overload_operator(python_operator: Callable[..., object], instruction: str) -> None:
    """Lets kernels use an arithmetic operator on two lanes, or on lanes and a float."""
    apply = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    @overload(python_operator, jit_options={"forceinline": True})
    def _(a, b):  # type: ignore[no-untyped-def]  # numba wants the lambda's signature here, annotations and all
        return (lambda a, b: apply(a, b)) if _LANES_TYPE in (a, b) and {a, b} <= {_LANES_TYPE, types.float64} else None


_overload_operator(operator.add, "fadd")
_overload_operator(operator.sub, "fsub")
_overload_operator(operator.mul, "fmul")
_overload_operator(operator.truediv, "fdiv")

# An array's lanes from a flat index on.
load: Callable[[np.ndarray, int], Lanes] = as_intrinsic(_define_load)
# Writes lanes, or a float in every lane, from a flat index on.
store: Callable[[np.ndarray, int, Lanes | float], None] = as_intrinsic(_define_store)
# A square of LANES rows, with rows and columns exchanged.
transposed: Callable[[tuple[Lanes, ...]], tuple[Lanes, ...]] = as_intrinsic(_define_transposed)
# The greater of two, which keeps a NaN in the first.
larger = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), b, a))
# The lesser, likewise.
smaller = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), b, a))
# 1 where the first is no more than the second, and otherwise 0.
at_most = _binary(lambda builder, a, b: builder.uitofp(builder.fcmp_ordered("<=", a, b), _VECTOR))
# Of two neighbouring blocks: what stands before each lane of the second.
before = _binary(lambda builder, a, b: _shuffled(builder, a, b, range(LANES - 1, 2 * LANES - 1)))
# Of two neighbouring blocks: what stands after each lane of the first.
after = _binary(lambda builder, a, b: _shuffled(builder, a, b, range(1, LANES + 1)))
