"""A vector of 32 small integers that stays in registers. LLVM fits it to the processor."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from perfectq.compiled.jit import Pointer

WIDTH = 32
MOST = 2**15 - 1
"""The largest value that a lane holds."""

Lanes = Any

_NARROW, _WIDE = (ir.VectorType(ir.IntType(bits), WIDTH) for bits in (16, 32))


class _Type(types.Type):  # type: ignore[misc]
    pass


@register_model(_Type)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _NARROW)


_LANES = _Type("lanes")


def _in_memory(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), _WIDE.as_pointer())


def _picked(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, _WIDE(places))


def _load(_context: Any, pointer: Any, _offset: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.trunc(builder.load(_in_memory(builder, *arguments), align=4), _NARROW)

    return _LANES(pointer, types.int64), emit


def _store(_context: Any, pointer: Any, _offset: Any, _lanes: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        place = _in_memory(builder, *arguments[:2])
        builder.store(builder.zext(arguments[2], _WIDE), place, align=4)
        return context.get_dummy_value()

    return types.none(pointer, types.int64, _LANES), emit


def _spread(builder: Any, value: Any) -> Any:
    first = builder.trunc(value, _NARROW.element)
    return _picked(
        builder, builder.insert_element(_NARROW(None), first, _WIDE.element(0)), [0] * WIDTH
    )


def _nudge(_context: Any, _lanes: Any, _bar: Any, _up: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        lanes, bar, up = arguments

        def passes(vector: Any, bar: Any) -> Any:
            """−1 in each lane above the bar. A comparison would take three times as long."""
            return builder.ashr(builder.sub(_spread(builder, bar), vector), _NARROW([15] * WIDTH))

        # A bar that no lane passes switches a direction off, without a branch.
        off = builder.and_(builder.sub(up, up.type(1)), up.type(MOST))
        rising, falling = builder.or_(bar, off), builder.or_(bar, builder.xor(off, up.type(MOST)))
        before = _picked(builder, lanes, [0, *range(WIDTH - 1)])
        after = _picked(builder, lanes, [0, *range(2, WIDTH), WIDTH - 1])
        beside = builder.or_(passes(before, rising), passes(after, falling))
        return builder.sub(builder.add(lanes, passes(lanes, bar)), beside)

    return _LANES(_LANES, types.int64, types.int64), emit


def _extreme(relation: str) -> Any:
    def typed(_context: Any, _first: Any, _second: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.select(builder.icmp_signed(relation, *arguments), *arguments)

        return _LANES(_LANES, _LANES), emit

    return intrinsic(typed)


def _lane(_context: Any, _lanes: Any, _place: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.extract_element(*arguments), ir.IntType(64))

    return types.int64(_LANES, types.int64), emit


load: Callable[[Pointer, int], Lanes] = intrinsic(_load)
"""From 32-bit cells, at an offset."""

store: Callable[[Pointer, int, Lanes], None] = intrinsic(_store)

nudge: Callable[[Lanes, int, int], Lanes] = intrinsic(_nudge)
"""In decreasing lanes, add 1 to the first that is not above the bar (up = 1), or take 1 from the
last that is (up = 0). Lane 0 never changes."""

least: Callable[[Lanes, Lanes], Lanes] = _extreme("<")
most: Callable[[Lanes, Lanes], Lanes] = _extreme(">")
lane: Callable[[Lanes, int], int] = intrinsic(_lane)
