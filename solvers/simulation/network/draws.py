"""Random numbers inside the kernel.

Each source of chance has its own SplitMix64 stream. Two policies run on one seed therefore meet
the same orders, and a machine's n-th repair takes the same time under both.
"""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from .layout import CONSTANT, GAMMA, LOGNORMAL, NORMAL, UNIFORM, WEIBULL

# The kernel allocates nothing, and counting references to its arrays would double its time.
# These stay plain functions, so that the kernel can also run before it is compiled.
compiled = register_jitable(_nrt=False, error_model="numpy")


@compiled
def uniform(stream: Any) -> float:
    """A number strictly between 0 and 1."""
    stream.state += np.uint64(0x9E3779B97F4A7C15)
    z = stream.state
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled
def _normal(stream: Any) -> float:
    return math.sqrt(-2 * math.log(uniform(stream))) * math.cos(2 * math.pi * uniform(stream))


@compiled
def _gamma(stream: Any, shape: float) -> float:
    """Marsaglia and Tsang's method."""
    factor = 1.0
    if shape < 1:
        factor = uniform(stream) ** (1 / shape)
        shape += 1
    d = shape - 1 / 3
    while True:
        x = _normal(stream)
        v = (1 + x / math.sqrt(9 * d)) ** 3
        if v > 0 and math.log(uniform(stream)) < x * x / 2 + d * (1 - v + math.log(v)):
            return factor * d * v


@compiled
def first_above(table: Any, first: int, end: int, value: float) -> int:
    """The first of these rows whose second column is above `value`, or `end`."""
    while first < end:
        middle = (first + end) // 2
        if table[middle, 1] > value:
            end = middle
        else:
            first = middle + 1
    return first


@compiled
def draw(stream: Any, table: Any) -> float:
    """The next value of a stream's law."""
    return stream.location + _unshifted(stream, table)


@compiled
def _unshifted(stream: Any, table: Any) -> float:
    if stream.kind == CONSTANT:
        return stream.a
    if stream.kind == UNIFORM:
        return stream.a + (stream.b - stream.a) * uniform(stream)
    if stream.kind == WEIBULL:
        exponential = -math.log(uniform(stream))
        return stream.b * (exponential if stream.a == 1 else exponential ** (1 / stream.a))
    if stream.kind == LOGNORMAL:
        return math.exp(stream.a + stream.b * _normal(stream))
    if stream.kind == GAMMA:
        return stream.b * _gamma(stream, stream.a)
    if stream.kind == NORMAL:
        while True:
            value = stream.a + stream.b * _normal(stream)
            if value >= 0:
                return value
    return table[first_above(table, stream.first, stream.end - 1, uniform(stream)), 0]
