"""Theorem 7: the means and covariances of weighted counts of circuits that share a vtree."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from kcmap.core.arithmetic import Arithmetic
from kcmap.core.circuit import Circuit, combine
from kcmap.core.gates import OR
from kcmap.core.jit import Array
from kcmap.core.numbers import Number, is_symbolic
from kcmap.core.vtree import Vtree
from kcmap.engine.layer import Layer
from kcmap.engine.layout import lay_out
from kcmap.engine.placement import Placed, place
from kcmap.engine.run import Leaves, Runner


class Joint(NamedTuple):
    """The means of several weighted counts, and their covariance matrix."""

    means: list[Number]
    covariances: list[list[Number]]

    @staticmethod
    def of(roots: Layer, arithmetic: Arithmetic) -> Joint:
        number, scale = arithmetic.number, roots.scale.tolist()
        means = [number(mean, power) for mean, power in zip(roots.mean, roots.power, strict=True)]
        return Joint(
            means,
            [
                [number(value, scale[i] + scale[j], 2) for j, value in enumerate(line)]
                for i, line in enumerate(roots.cov)
            ],
        )

    @staticmethod
    def tabulate(
        size: int, mean: Callable[[int], Any], covariance: Callable[[int, int], Any], arithmetic: Arithmetic
    ) -> Joint:
        """From a method that gives one entry at a time."""
        upper = {(i, j): arithmetic.number(covariance(i, j), 0, 2) for i in range(size) for j in range(i, size)}
        covariances = [[upper[min(i, j), max(i, j)] for j in range(size)] for i in range(size)]
        return Joint([arithmetic.number(mean(i)) for i in range(size)], covariances)

    def variance(self, i: int = 0) -> Number:
        """Never negative, though rounding may leave the matrix's entry so."""
        value = self.covariances[i][i]
        return value if is_symbolic(value) or value >= 0 else 0.0


def place_together(circuits: Sequence[Circuit], vtree: Vtree) -> Placed:
    """One normal form with a root for each circuit, over the union of their variables."""
    if len(circuits) == 1:
        return place(circuits[0].gates, circuits[0].roots, circuits[0].variables, vtree)
    both = combine(OR, circuits)
    return place(both.gates, np.array(both.gates.children_of(both.root)), both.variables, vtree)


class VarianceEngine:
    """Plans once, and then answers for any weights."""

    def __init__(self, placed: Placed) -> None:
        self.layout = lay_out(placed)
        self.runner = Runner(self.layout.plan, "A better vtree may help: try compiling with minimize.")

    def leaves(self, table: Array) -> Leaves:
        return literal_leaves(table, self.layout.leaf_variable)

    def joint(self, arithmetic: Arithmetic) -> Joint:
        return Joint.of(self.runner.run(self.leaves(arithmetic.table), arithmetic.one), arithmetic)


def literal_leaves(table: Array, variable: Array) -> Leaves:
    """The rows true, x and ¬x for each of these variables (-1 is a placeholder), from their five numbers."""
    numbers = np.zeros((9, len(variable)), table.dtype)
    numbers[0] = 1  # a placeholder's true weighs 1
    numbers[:5, variable >= 0] = table[variable[variable >= 0]].T
    p, n, vp, vn, c = numbers[:5]
    numbers[5], numbers[6], numbers[7] = p + n, vp + c, vn + c
    numbers[8] = numbers[6] + numbers[7]
    return Leaves(numbers[_MEANS].T.ravel(), numbers[_COVARIANCES].T.ravel())


_MEANS = np.array([5, 0, 1])
_COVARIANCES = np.array([8, 6, 7, 6, 2, 4, 7, 4, 3])
