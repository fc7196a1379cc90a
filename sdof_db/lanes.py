"""A Numba type for `LANES` float32 numbers that move together, as one LLVM vector.

LLVM maps it onto whatever SIMD the processor has. A kernel written with it is vectorised by
construction, whereas the automatic vectoriser gives up on a hysteresis rule, or halves its
width, from one release to the next. Arithmetic works lane by lane, and a scalar
stands for all lanes.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 32

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)
_FUSE = ("contract",)


class _LanesType(types.Type):
    def __init__(self, element: str) -> None:
        self.element = element
        super().__init__(f"lanes({element} x {LANES})")


_numbers, _masks = _LanesType("float32"), _LanesType("bool")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        layout = _FLOATS if kind == _numbers else ir.VectorType(ir.IntType(1), LANES)
        super().__init__(manager, kind, layout)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, _LanesType):
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INDICES(None))


def _lanewise(result: _LanesType, emit: Callable[..., Any]) -> Callable[..., Any]:
    """Return the code generator that calls `emit(builder, *operands)` on whole vectors."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    return lambda *kinds: (result(*kinds), generate)


def _binary(result: _LanesType, emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, a, b: _lanewise(result, emit)(a, b))


def _define(symbol: Callable[..., Any], function: Any) -> None:
    def apply(a: Any, b: Any) -> Any:
        return function(a, b)

    @overload(symbol)
    def choose(a: Any, b: Any) -> Any:
        return apply if isinstance(a, _LanesType) or isinstance(b, _LanesType) else None


def _arithmetic(name: str) -> Any:
    return _binary(_numbers, lambda code, a, b: getattr(code, name)(a, b, flags=_FUSE))


def _extreme(sign: str) -> Any:
    return _binary(_numbers, lambda code, a, b: code.select(code.fcmp_ordered(sign, a, b), a, b))


_define(operator.add, _arithmetic("fadd"))
_define(operator.sub, _arithmetic("fsub"))
_define(operator.mul, _arithmetic("fmul"))
_define(operator.truediv, _arithmetic("fdiv"))

minimum, maximum = _extreme("<"), _extreme(">")


def _mirror(code: Any, value: Any, direction: Any) -> Any:
    sign_bit = code.and_(code.bitcast(direction, _INDICES), _INDICES([-(2**31)] * LANES))
    return code.bitcast(code.xor(code.bitcast(value, _INDICES), sign_bit), _FLOATS)


def _sign_is_set(code: Any, value: Any) -> Any:
    return code.icmp_signed("<", code.bitcast(value, _INDICES), _INDICES(None))


# mirror(value, direction) is value, negated in the lanes where is_negative(direction).
mirror = _binary(_numbers, _mirror)
is_negative = intrinsic(lambda typing, value: _lanewise(_masks, _sign_is_set)(value))
filled = intrinsic(lambda typing, value: _lanewise(_numbers, lambda code, x: x)(value))
where = intrinsic(
    lambda typing, mask, a, b: _lanewise(_numbers, lambda code, *x: code.select(*x))(mask, a, b)
)


def _align_stack(builder: Any) -> None:
    """Lanes spill to the stack; where that straddles cache lines, a third of the speed goes."""
    # llvmlite writes the alignment only beside some other attribute.
    builder.function.attributes.add("nounwind")
    builder.function.attributes.alignstack = 64


def _address(context: Any, builder: Any, array: Any, kind: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(data, _FLOATS.as_pointer())


@intrinsic
def load(typing: Any, array: Any) -> Any:
    """Return the first `LANES` values of a contiguous float32 array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _align_stack(builder)
        return builder.load(_address(context, builder, values[0], array), align=4)

    return (_numbers(array), generate) if array == types.float32[::1] else None


@intrinsic
def store(typing: Any, array: Any, lanes: Any) -> Any:
    """Write `lanes` over the first `LANES` values of a contiguous float32 array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[1], _address(context, builder, values[0], array), align=4)

    return (types.none(array, lanes), generate) if array == types.float32[::1] else None


def _row_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(_address(context, builder, values[0], signature.args[0]), [row])


@intrinsic
def get(typing: Any, table: Any, row: Any) -> Any:
    """Return a row of a contiguous float32 array of `LANES` columns."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _align_stack(builder)
        return builder.load(_row_address(context, builder, signature, values), align=4)

    return (_numbers(table, row), generate) if table == types.float32[:, ::1] else None


@intrinsic
def put(typing: Any, table: Any, row: Any, lanes: Any) -> Any:
    """Write `lanes` over a row of a contiguous float32 array of `LANES` columns."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _row_address(context, builder, signature, values), align=4)

    return (types.none(table, row, lanes), generate) if table == types.float32[:, ::1] else None
