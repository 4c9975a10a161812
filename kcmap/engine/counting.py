"""Counting and weighted counting on a d-DNNF, smooth or not."""

from __future__ import annotations

import math

import numpy as np

from kcmap.core.arithmetic import Arithmetic
from kcmap.core.circuit import Circuit
from kcmap.core.extended import normalized
from kcmap.core.gates import by_literal
from kcmap.core.jit import Array, kernel
from kcmap.core.numbers import Number
from kcmap.engine.linear import fold, last, model_shares, sum_product
from kcmap.engine.smoothing import smooth


def count(circuit: Circuit) -> int:
    [(numerator, shift)] = model_shares(circuit.gates, [circuit.root])
    return numerator << len(circuit.variables) >> shift


def weighted_count(circuit: Circuit, arithmetic: Arithmetic) -> Number:
    """A variable whose two weights sum to 1 may be skipped freely; only the others need smoothing."""
    positive, negative = arithmetic.table[:, 0], arithmetic.table[:, 1]
    total = positive + negative
    if total.dtype.hasobject:
        weight = by_literal(positive, negative)
        gates = smooth(circuit, total != 1).gates
        return arithmetic.number(last(fold(gates, weight.__getitem__, math.prod, sum)))
    # Floats can divide each pair by its sum, which leaves only the pairs that sum to 0.
    mantissa, power = np.frexp(np.where(total == 0, 1.0, total))
    power = power.astype(np.int64)
    weight = by_literal(positive / mantissa, negative / mantissa)
    values, powers = sum_product(smooth(circuit, total == 0).gates, weight, by_literal(-power, -power))
    return arithmetic.number(*_product(mantissa, float(values[-1]), int(powers[-1] + power.sum())))


@kernel
def _product(factors: Array, mantissa: float, power: int) -> tuple[float, int]:
    for factor in factors:
        mantissa, power = normalized(mantissa * factor, power)
    return mantissa, power
