"""Running a plan bottom-up: the means and covariances of its roots."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from kcmap.core.jit import SMALL_INPUT, Array, helper, kernel
from kcmap.core.limits import limits
from kcmap.core.progress import report, supervise
from kcmap.engine.deferral import caught_up, lines_for
from kcmap.engine.layer import DONE, STOP, Layer, fill_covariances, leaf_layer, new_layer, scale_terms
from kcmap.engine.plan import Cost, Plan, cost

T = TypeVar("T")
_NOTICEABLE = 2e8  # pairs of elements: about a tenth of a second


class Leaves(NamedTuple):
    """The leaf layers' mean vectors and covariance matrices, flat and in the order of the layers."""

    mean: Array
    cov: Array


class Runner:
    """A plan with its cost, ready for any number of runs from any number of threads."""

    def __init__(self, plan: Plan, way_out: str = "") -> None:
        self.plan = plan
        self.way_out = way_out
        """What to suggest when a run would not fit in memory."""

    @cached_property
    def cost(self) -> Cost:
        return cost(self.plan)

    def run(self, leaves: Leaves, one: Any = 1.0) -> Layer:
        """A layer with one row for each root. `one` is 1.0 for floats and 1 for Python objects."""
        return self.call(_run, self.cost.entries, self.cost.pairs, leaves, one)

    def call(self, function: kernel[..., T], entries: float, pairs: float, leaves: Leaves, *rest: Any) -> T:
        """Call a kernel on (plan, leaves, control, *rest): within the memory limit, and interruptibly."""
        is_native = not leaves.mean.dtype.hasobject
        what = f"the covariance matrix of {self.plan.widths.max():,} rows" if entries > 1e6 else "this query"
        limits.require("memory", entries * (leaves.cov.itemsize if is_native else 64), what, self.way_out)
        control = np.zeros(2, np.int64)
        arguments = (self.plan, leaves, control, *rest)
        call: Callable[..., T] = function.compiled if is_native and pairs > SMALL_INPUT else function
        if pairs < (_NOTICEABLE if is_native else _NOTICEABLE / 1000):
            return call(*arguments)
        return supervise(
            lambda: call(*arguments),
            stop=lambda: control.put(STOP, 1),
            tick=lambda: report("Computing covariances", min(control[DONE] / pairs, 1)),
        )


@kernel
def _run(plan: Plan, leaves: Leaves, control: Array, one: Any) -> Layer:
    top = all_layers(plan, leaves, control, one, False)[-1]
    roots = new_layer(len(plan.roots), len(plan.roots), leaves.mean)
    for i, p in enumerate(plan.roots):
        roots.mean[i], roots.power[i], roots.scale[i] = top.mean[p], top.power[p], top.scale[p]
        for j, q in enumerate(plan.roots):
            roots.cov[i, j] = top.cov[p, q]
    return roots


@helper
def all_layers(plan: Plan, leaves: Leaves, control: Array, one: Any, keep: bool) -> list[Layer]:
    """Unless `keep`, a layer is freed as soon as no later one needs it."""
    freed = new_layer(0, 0, leaves.mean)
    layers = [freed] * len(plan.wide)
    mean_at, cov_at = 0, 0
    for v in range(len(layers)):
        if plan.wide[v] < 0:
            rows = plan.row_start[v + 1] - plan.row_start[v]
            layers[v] = leaf_layer(leaves.mean[mean_at : mean_at + rows], leaves.cov[cov_at:])
            mean_at, cov_at = mean_at + rows, cov_at + rows * rows
            continue
        wide, narrow, lines = layers[plan.wide[v]], layers[plan.narrow[v]], lines_for(plan, layers, v, one)
        layer, terms = scale_terms(plan, v, wide, narrow, lines, one)
        fill_covariances(layer, terms, narrow, lines, control)
        if control[STOP]:
            layers[-1] = new_layer(plan.roots.max() + 1, plan.roots.max() + 1, leaves.mean)
            break
        layers[v] = layer
        if plan.completed[v]:
            layers[v] = caught_up(plan, layers, v, one)
        below = v
        while not keep and len(layers[v].cov) == len(layer.mean) and plan.wide[below] >= 0:
            if len(layers[plan.wide[below]].mean) == 0:
                break
            layers[plan.wide[below]] = layers[plan.narrow[below]] = freed
            below = plan.wide[below]
    return layers
