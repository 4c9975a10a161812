"""The plan: a structured circuit as a tree of layers. docs/method.md explains it.

Each layer has rows, and each row is a sum of elements: products of a row of one child layer and a
row of the other. The rows of a leaf layer are given from outside, by their means and covariances.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kcmap.core.gates import starts
from kcmap.core.jit import Array


class Plan(NamedTuple):
    """Layers come after their children, and the last is the root."""

    wide: Array  # for each layer its child with more rows, or -1 for a leaf
    narrow: Array  # and its other child
    row_start: Array  # for each layer where its rows start, counting through all layers
    element_start: Array  # for each row where its elements start
    on_wide: Array  # for each element its row in the wide child
    on_narrow: Array  # and in the narrow one
    roots: Array  # the rows of the last layer that are asked for
    # Only `kcmap.engine.deferral` needs the rest.
    computed: Array  # for each layer how many of its first rows have their covariances computed
    completed: Array  # for each layer whether those among the other rows are then caught up
    key: Array  # for each row a name that it keeps while the wide child hands it up; ascending in a layer

    @property
    def widths(self) -> Array:
        return np.diff(self.row_start)

    @property
    def elements(self) -> Array:
        """How many elements each layer has."""
        return np.diff(self.element_start[self.row_start])

    def undeferred(self) -> Plan:
        """The same plan with every covariance computed in every layer."""
        return self._replace(computed=self.widths, completed=np.zeros_like(self.completed))


class Cost(NamedTuple):
    """What a run takes, known before anything is allocated."""

    pairs: float  # pairs of elements multiplied
    entries: float  # matrix entries alive at the peak
    all_entries: float  # and if none were ever freed


def cost(plan: Plan) -> Cost:
    first = plan.row_start[:-1]
    active = (plan.element_start[first + plan.computed] - plan.element_start[first]).astype(float)
    pairs = (active * (plan.elements - active / 2)).sum()
    squares = plan.widths.astype(float) ** 2
    held = squares * np.where(plan.computed < plan.widths, 3, 1)  # deferral keeps older layers alive
    leaf = plan.wide < 0
    freed = np.where(leaf, 0, held[plan.wide] + held[plan.narrow])
    alive = np.cumsum(held - freed) + freed + np.where(leaf, 0, squares[plan.narrow])
    return Cost(float(pairs), float(alive.max()), float(squares.sum() + 3 * squares.max()))


class PlanBuilder:
    """Builds a plan layer by layer, for compilers that have no need of a circuit."""

    def __init__(self) -> None:
        self.widths: list[int] = []
        self._children: list[tuple[int, int]] = []
        self._elements: list[tuple[Array, Array, Array]] = []

    def leaf(self, rows: int) -> int:
        """A layer whose rows' moments are given at each run."""
        nothing = np.zeros(0, np.int64)
        return self._add((-1, -1), np.zeros(rows, np.int64), nothing, nothing)

    def layer(self, left: int, right: int, lengths: Array, on_left: Array, on_right: Array) -> int:
        """A layer whose i-th row sums the next `lengths[i]` elements. Each layer is a child once."""
        if self.widths[left] < self.widths[right]:
            left, right, on_left, on_right = right, left, on_right, on_left
        return self._add((left, right), lengths, on_left, on_right)

    def _add(self, children: tuple[int, int], lengths: Array, on_wide: Array, on_narrow: Array) -> int:
        self.widths.append(len(lengths))
        self._children.append(children)
        self._elements.append((lengths, on_wide, on_narrow))
        return len(self.widths) - 1

    def plan(self, roots: Sequence[int] | Array) -> Plan:
        wide, narrow = np.array(self._children, np.int64).T.copy()
        lengths, on_wide, on_narrow = map(np.concatenate, zip(*self._elements, strict=True))
        widths = np.array(self.widths, np.int64)
        return Plan(
            wide,
            narrow,
            starts(widths),
            starts(lengths),
            on_wide.astype(np.uint32),
            on_narrow.astype(np.uint32),
            np.array(roots, np.int64),
            computed=widths,
            completed=np.zeros(len(widths), np.bool_),
            key=np.zeros(0, np.int64),
        )
