"""Covariances among rows that only pass through a layer are put off until someone needs them.

K nodes that skip h vnodes would otherwise cost K²·h, which is past Theorem 7's bound. All that
happens to them on the way is a multiplication by true over the skipped variables, so Lemma 17 gives
their covariance from the last layer that computed it.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from kcmap.core.extended import NOTHING, normalized, plus, scaled
from kcmap.core.jit import Array, helper, kernel
from kcmap.engine.layer import Layer, Lines
from kcmap.engine.plan import Plan

FEWEST_ROWS = 64
ROWS_PER_ELEMENT = 16  # a recalled entry costs about as much as this many computed ones


def schedule(wide: Array, widths: Array, elements: Array, handed_up: Array) -> tuple[Array, Array]:
    """A plan's `computed` and `completed`, given how many rows each layer takes from its wide child."""
    active = elements - handed_up
    defers = (handed_up >= FEWEST_ROWS) & (handed_up >= ROWS_PER_ELEMENT * active)
    completed = np.zeros(len(wide), np.bool_)
    if not defers.any():
        return widths, completed
    continued = np.zeros(len(wide), np.bool_)
    continued[wide[defers]] = True
    backlog = np.zeros(len(wide), np.int64)
    _complete_in_time(wide, widths, active, defers, continued, backlog, completed)
    return widths - handed_up * defers, completed


@kernel
def _complete_in_time(
    wide: Array, widths: Array, active: Array, defers: Array, continued: Array, backlog: Array, completed: Array
) -> None:
    """Catch up once the layers kept for recall outweigh a whole matrix: that pays for it, and caps memory."""
    for v in range(len(wide)):
        if defers[v]:
            backlog[v] = backlog[wide[v]] + active[v] * widths[v]
            if not continued[v] or backlog[v] >= widths[v] ** 2:
                completed[v], backlog[v] = True, 0


@helper
def lines_for(plan: Plan, layers: list[Layer], v: int, one: Any) -> Lines:
    """The lines of v's wide child that v's computed rows use."""
    wide, first = layers[plan.wide[v]], plan.row_start[v]
    used = plan.on_wide[plan.element_start[first] : plan.element_start[first + plan.computed[v]]]
    if len(wide.cov) == len(wide.mean):
        return Lines(wide.cov, used)
    at = np.empty(len(used), np.uint32)
    for e in range(len(used)):
        at[e] = e
    return Lines(_recall(plan, layers, plan.wide[v], used, one), at)


@helper
def caught_up(plan: Plan, layers: list[Layer], v: int, one: Any) -> Layer:
    """Layer v with a line for every row."""
    mean, power, scale, spread, _ = layers[v]
    rows = np.empty(len(mean), np.uint32)
    for p in range(len(rows)):
        rows[p] = p
    return Layer(mean, power, scale, spread, _recall(plan, layers, v, rows, one))


@helper
def _recall(plan: Plan, layers: list[Layer], v: int, rows: Array, one: Any) -> Array:
    """The lines of these rows of layer v."""
    here = layers[v]
    computed, width = here.cov.shape
    lines = np.empty((len(rows), width), here.cov.dtype)
    for k in range(len(rows)):
        p = np.int64(rows[k])
        for q in range(width if p < computed else computed):
            lines[k, q] = here.cov[p, q] if p < computed else here.cov[q, p]
        # Deferred rows stand youngest first, so one walk down the wide children meets them in order.
        q, t = width if p < computed else computed, v
        gap = (one, 0, 0 * one, NOTHING)
        while q < width:
            gap = _widened(gap, layers[plan.narrow[t]])
            t = plan.wide[t]
            there, p_there = layers[t], _position(plan, t, plan.key[plan.row_start[v] + p])
            while q < width:
                q_there = _position(plan, t, plan.key[plan.row_start[v] + q])
                if min(p_there, q_there) >= len(there.cov):
                    break
                value, power = _lifted(there, min(p_there, q_there), max(p_there, q_there), gap)
                lines[k, q] = scaled(value, power - here.scale[p] - here.scale[q])
                q += 1
    return lines


@helper
def _position(plan: Plan, layer: int, key: int) -> int:
    low, high = plan.row_start[layer], plan.row_start[layer + 1] - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if plan.key[middle] < key else (low, middle)
    return low - plan.row_start[layer]


Gap = tuple[Any, int, Any, int]
"""The squared mean and the variance of true over the skipped variables, each with its power."""


@helper
def _widened(gap: Gap, skipped: Layer) -> Gap:
    square = normalized(gap[0] * skipped.mean[0] * skipped.mean[0], gap[1] + 2 * skipped.power[0])
    return square + _lifted(skipped, 0, 0, gap)


@helper
def _lifted(layer: Layer, i: int, j: int, gap: Gap) -> tuple[Any, int]:
    """Lemma 17: the covariance of rows i and j, each multiplied by the gap."""
    square, square_power, variance, variance_power = gap
    second, second_power = plus(square, square_power, variance, variance_power)
    return plus(
        second * layer.cov[i, j],
        second_power + layer.scale[i] + layer.scale[j] if layer.cov[i, j] != 0 else NOTHING,
        variance * layer.mean[i] * layer.mean[j],
        variance_power + layer.power[i] + layer.power[j],
    )
