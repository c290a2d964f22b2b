"""Eight numbers that a kernel works on as one.

A compiler may only vectorise a sum if it may reorder it, and the order then depends on the
processor. Lanes fix the order in the source, so they give the same bits with any vector
instructions or none. They take +, −, × and /, with each other and with numbers.

`filled`, `load`, `store` and `total` are plain NumPy. The rest tells Numba how to compile them.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # Comes with Numba.
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from crowd._base.checks import Floats

WIDTH = 8
Lanes = Floats
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


def aligned(*shape: int) -> Floats:
    """Zeros, with a last axis of `WIDTH` added. No lanes straddle two of the cache's lines."""
    size = math.prod(shape) * WIDTH
    room = np.zeros(size + WIDTH)
    first = -room.ctypes.data // room.itemsize % WIDTH
    return room[first : first + size].reshape(*shape, WIDTH)


def filled(number: float) -> Lanes:
    return np.full(WIDTH, float(number))


def load(array: Floats, index: tuple[Any, ...]) -> Lanes:
    """`array[index]`, for a contiguous array whose last axis has `WIDTH` numbers."""
    return array[index].copy()


def store(array: Floats, index: tuple[Any, ...], lanes: Lanes | float) -> None:
    array[index] = lanes


def total(lanes: Lanes) -> float:
    """The sum, by adding one half to the other until one number is left."""
    while len(lanes) > 1:
        lanes = lanes[: len(lanes) // 2] + lanes[len(lanes) // 2 :]
    return lanes[0]


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
type_callable(filled)(lambda _: lambda number: _LANES)
type_callable(load)(lambda _: lambda array, index: _LANES)
type_callable(store)(lambda _: lambda array, index, lanes: types.none)
type_callable(total)(lambda _: lambda lanes: types.float64)


def _pick(builder: Any, vector: Any, places: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(places)), places)
    return builder.shuffle_vector(vector, vector, mask)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A number goes into every lane."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return _pick(builder, first, [0] * WIDTH)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    index = zip(cgutils.unpack_tuple(builder, arguments[1]), signature.args[1], strict=True)
    places = [context.cast(builder, value, kind, types.intp) for value, kind in index]
    places.append(context.get_constant(types.intp, 0))
    first = cgutils.get_item_pointer(context, builder, signature.args[0], array, places)
    return builder.bitcast(first, _VECTOR.as_pointer())


@lower_builtin(filled, types.Number)
def _filled(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _as_lanes(context, builder, arguments[0], signature.args[0])


@lower_builtin(load, types.Array, types.BaseTuple)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=8)


@lower_builtin(store, types.Array, types.BaseTuple, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    lanes = _as_lanes(context, builder, arguments[2], signature.args[2])
    builder.store(lanes, _address(context, builder, signature, arguments), align=8)
    return context.get_dummy_value()


@lower_builtin(total, _LanesType)
def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (lanes,) = arguments
    while half := lanes.type.count // 2:
        places = list(range(2 * half))
        low, high = _pick(builder, lanes, places[:half]), _pick(builder, lanes, places[half:])
        lanes = builder.fadd(low, high)
    return builder.extract_element(lanes, ir.IntType(32)(0))


def _allow(operation: Callable[..., Any], instruction: str) -> None:
    def lowered(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sides = zip(arguments, signature.args, strict=True)
        return getattr(builder, instruction)(*(_as_lanes(context, builder, *s) for s in sides))

    type_callable(operation)(lambda _: lambda a, b: _LANES if _LANES in (a, b) else None)
    for sides in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
        lower_builtin(operation, *sides)(lowered)


_allow(operator.add, "fadd")
_allow(operator.sub, "fsub")
_allow(operator.mul, "fmul")
_allow(operator.truediv, "fdiv")
