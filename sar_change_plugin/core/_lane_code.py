"""The functions and operators of `_lanes` as LLVM's vector instructions, for any processor."""

from __future__ import annotations

import operator
from functools import partial
from typing import Any, Callable

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    lower_builtin,
    models,
    overload,
    register_model,
    type_callable,
)

WIDTH = 16
ROOT_HALF = 0x3F3504F3  # its bits

_INT = ir.IntType(32)
_FLOATS, _INTS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(_INT, WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}


class _Vector(types.Type):
    pass


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _NUMBERS else _FLAGS)


_NUMBERS, _CONDITIONS = _Vector("lanes"), _Vector("lane_conditions")


def teach(functions: dict[str, Any]) -> None:
    """In a pattern, n is lanes or a number, c a condition, a an image and i an index."""
    overload(functions["starts"])(lambda width: lambda width: range(0, width, WIDTH))
    nan = ir.Constant(_FLOATS, [float("nan")] * WIDTH)
    for name, pattern, result, emit in (
        ("full", "n", _NUMBERS, lambda builder, lanes: lanes),
        ("load", "aii", _NUMBERS, partial(_load, beyond=nan)),
        ("load_or", "aiin", _NUMBERS, _load),
        ("store", "aiin", types.none, _store),
        ("where", "cnn", _NUMBERS, ir.IRBuilder.select),
        ("larger", "nn", _NUMBERS, partial(_extreme, ">")),
        ("smaller", "nn", _NUMBERS, partial(_extreme, "<")),
        ("root", "n", _NUMBERS, partial(_call, f"llvm.sqrt.v{WIDTH}f32", _FLOATS)),
        ("any_of", "c", types.boolean, _any),
        ("octaves", "n", _NUMBERS, _octaves),
        ("mantissas", "n", _NUMBERS, _mantissas),
    ):
        _define(functions[name], pattern, result, emit, is_operator=False)
    for name, instruction in _ARITHMETIC.items():
        for function in (name, f"i{name}"):
            _define(getattr(operator, function), "nn", _NUMBERS, getattr(ir.IRBuilder, instruction))
    for name, sign in _COMPARISONS.items():
        _define(getattr(operator, name), "nn", _CONDITIONS, partial(_compare, sign))
    _define(operator.and_, "cc", _CONDITIONS, ir.IRBuilder.and_)
    _define(operator.or_, "cc", _CONDITIONS, ir.IRBuilder.or_)
    _define(operator.invert, "c", _CONDITIONS, _not)
    _define(abs, "n", _NUMBERS, partial(_call, f"llvm.fabs.v{WIDTH}f32", _FLOATS))


def _define(
    function: Any, pattern: str, result: Any, emit: Callable[..., Any], is_operator: bool = True
) -> None:
    def typed(*kinds: Any) -> Any:
        is_ours = not is_operator or any(isinstance(kind, _Vector) for kind in kinds)
        return result if is_ours and all(map(_fits, pattern, kinds)) else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = map(partial(_converted, context, builder), pattern, signature.args, values)
        made = emit(builder, *arguments)
        return context.get_dummy_value() if made is None else made

    typers = (  # numba reads the number of arguments from the signature
        lambda a: typed(a),
        lambda a, b: typed(a, b),
        lambda a, b, c: typed(a, b, c),
        lambda a, b, c, d: typed(a, b, c, d),
    )
    type_callable(function)(lambda context: typers[len(pattern) - 1])
    operands = [(_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector), (_Vector,)]
    for kinds in operands if is_operator else [(types.Any,) * len(pattern)]:
        if len(kinds) == len(pattern):
            lower_builtin(function, *kinds)(lowered)


def _fits(letter: str, kind: Any) -> bool:
    if letter == "a":
        is_image = isinstance(kind, types.Array) and (kind.ndim, kind.layout) == (2, "C")
        return is_image and kind.dtype == types.float32
    if letter == "n":
        return kind == _NUMBERS or isinstance(kind, (types.Float, types.Integer))
    return kind == _CONDITIONS if letter == "c" else isinstance(kind, types.Integer)


def _converted(context: Any, builder: Any, letter: str, kind: Any, value: Any) -> Any:
    if letter == "a":
        image = context.make_array(kind)(context, builder, value)
        return image.data, *cgutils.unpack_tuple(builder, image.shape)
    if letter == "i":
        return context.cast(builder, value, kind, types.intp)
    if isinstance(kind, _Vector):
        return value
    return _spread(builder, context.cast(builder, value, kind, types.float32))


def _spread(builder: Any, value: Any) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
    first = builder.insert_element(blank, value, _INT(0))
    return builder.shuffle_vector(first, blank, _integers(0))


def _integers(value: int) -> Any:
    return ir.Constant(_INTS, [value] * WIDTH)


def _call(name: str, result: Any, builder: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [one.type for one in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _located(builder: Any, image: Any, row: Any, column: Any) -> tuple[Any, Any, Any]:
    """The address, whether all lanes lie within the image, and a function for which of them do."""
    pixels, height, width = image
    address = builder.gep(pixels, [builder.add(builder.mul(row, width), column)])
    # Compared without sign, a negative index is a large one.
    length = builder.select(builder.icmp_unsigned("<", row, height), width, width.type(0))
    room = builder.sub(length, width.type(WIDTH - 1))
    room = builder.select(builder.icmp_signed(">", room, width.type(0)), room, width.type(0))

    def inside() -> Any:
        first, limit = (_spread(builder, builder.trunc(one, _INT)) for one in (column, length))
        columns = builder.add(first, ir.Constant(_INTS, list(range(WIDTH))))
        return builder.icmp_unsigned("<", columns, limit)

    is_whole = builder.icmp_unsigned("<", column, room)
    return builder.bitcast(address, _FLOATS.as_pointer()), is_whole, inside


def _load(builder: Any, image: Any, row: Any, column: Any, beyond: Any) -> Any:
    address, is_whole, inside = _located(builder, image, row, column)
    result = cgutils.alloca_once(builder, _FLOATS)
    with builder.if_else(is_whole, likely=True) as (whole, partly):
        with whole:
            builder.store(builder.load(address, align=4), result)
        with partly:
            name = f"llvm.masked.load.v{WIDTH}f32.p0v{WIDTH}f32"
            builder.store(_call(name, _FLOATS, builder, address, _INT(4), inside(), beyond), result)
    return builder.load(result)


def _store(builder: Any, image: Any, row: Any, column: Any, lanes: Any) -> None:
    address, is_whole, inside = _located(builder, image, row, column)
    with builder.if_else(is_whole, likely=True) as (whole, partly):
        with whole:
            builder.store(lanes, address, align=4)
        with partly:
            name = f"llvm.masked.store.v{WIDTH}f32.p0v{WIDTH}f32"
            _call(name, ir.VoidType(), builder, lanes, address, _INT(4), inside())


def _compare(sign: str, builder: Any, first: Any, second: Any) -> Any:
    return builder.fcmp_ordered(sign, first, second)


def _extreme(sign: str, builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(sign, first, second), first, second)


def _not(builder: Any, flags: Any) -> Any:
    return builder.xor(flags, ir.Constant(_FLAGS, [1] * WIDTH))


def _any(builder: Any, flags: Any) -> Any:
    bits = builder.bitcast(flags, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _octaves(builder: Any, lanes: Any) -> Any:
    bits = builder.sub(builder.bitcast(lanes, _INTS), _integers(ROOT_HALF))
    return builder.sitofp(builder.ashr(bits, _integers(23)), _FLOATS)


def _mantissas(builder: Any, lanes: Any) -> Any:
    bits = builder.sub(builder.bitcast(lanes, _INTS), _integers(ROOT_HALF))
    fraction = builder.and_(bits, _integers(0x007FFFFF))
    return builder.bitcast(builder.add(fraction, _integers(ROOT_HALF)), _FLOATS)
