"""One step of the engine: a layer's means and covariances from its two children's.

With C the covariances, E the means and M = C + EEᵀ, over the elements (l, r) of row i and (m, s) of j,

    C[i, j] = Σ Cwide[l, m]·Mnarrow[r, s] + Ewide[l]·Ewide[m]·Cnarrow[r, s].

Nothing is subtracted, as it would be in E[W²] - E[W]². Each row has one power of two for its mean and
another for its deviation, since the two can be thousands of orders apart. They are folded into two
factors for each element, so that the quadratic loops see plain floats.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from kcmap.core.extended import NOTHING, exponent, normalized, plus, scaled
from kcmap.core.jit import Array, helper
from kcmap.engine.plan import Plan


class Layer(NamedTuple):
    """Row i has the mean `mean[i]·2^power[i]`, and the covariance `cov[i, j]·2^(scale[i] + scale[j])`."""

    mean: Array
    power: Array
    scale: Array  # NOTHING for a row that has no variance
    spread: Array  # about cov[i, i], but never below its rounding error
    cov: Array  # has lines for the first rows only, where the others are deferred


class Terms(NamedTuple):
    """A layer's elements, scaled: cov[i, j] = Σ a[e]·a[f]·wide.cov·moment + b[e]·b[f]·narrow.cov."""

    start: Array
    l: Array
    r: Array
    a: Array
    b: Array
    moment: Array  # the narrow child's M
    shrink: Array  # what each row of its C was multiplied by to go into M


class Lines(NamedTuple):
    """The wide child's covariances, for the elements of computed rows: element e's are `cov[at[e]]`."""

    cov: Array
    at: Array


@helper
def new_layer(rows: int, lines: int, like: Array) -> Layer:
    return Layer(
        np.zeros(rows, like.dtype),
        np.zeros(rows, np.int64),
        np.zeros(rows, np.int64),
        np.zeros(rows, like.dtype),
        np.zeros((lines, rows), like.dtype),
    )


@helper
def leaf_layer(mean: Array, cov: Array) -> Layer:
    """`cov` is the whole matrix, row after row."""
    rows = len(mean)
    layer = new_layer(rows, rows, mean)
    for i in range(rows):
        layer.mean[i], layer.power[i] = normalized(mean[i], 0)
        size = exponent(cov[i * rows + i])
        layer.scale[i] = NOTHING if size == NOTHING else size // 2
        for j in range(i + 1):
            layer.cov[i, j] = layer.cov[j, i] = scaled(cov[i * rows + j], -layer.scale[i] - layer.scale[j])
        layer.spread[i] = layer.cov[i, i]
    return layer


@helper
def scale_terms(plan: Plan, v: int, wide: Layer, narrow: Layer, lines: Lines, one: Any) -> tuple[Layer, Terms]:
    """Layer v with everything but its covariances, and the terms that give those."""
    start = plan.element_start[plan.row_start[v] : plan.row_start[v + 1] + 1]
    l, r = plan.on_wide[start[0] : start[-1]], plan.on_narrow[start[0] : start[-1]]
    moment, shrink, size = _second_moments(narrow, one)
    terms = Terms(
        start - start[0], l, r, np.zeros(len(l), moment.dtype), np.zeros(len(l), moment.dtype), moment, shrink
    )
    layer = new_layer(len(start) - 1, plan.computed[v], moment)
    for i in range(len(layer.mean)):
        mean, power, scale = layer.mean[i], NOTHING, NOTHING
        for e in range(terms.start[i], terms.start[i + 1]):
            product = wide.mean[l[e]] * narrow.mean[r[e]]
            mean, power = plus(mean, power, product, wide.power[l[e]] + narrow.power[r[e]])
            scale = max(scale, wide.scale[l[e]] + size[r[e]], wide.power[l[e]] + narrow.scale[r[e]])
        layer.mean[i], layer.power[i], layer.scale[i] = mean, power, NOTHING
        if scale > NOTHING // 2:
            layer.scale[i] = scale
            for e in range(terms.start[i], terms.start[i + 1]):
                terms.a[e] = scaled(one, wide.scale[l[e]] + size[r[e]] - scale)
                terms.b[e] = scaled(wide.mean[l[e]], wide.power[l[e]] + narrow.scale[r[e]] - scale)
    if isinstance(one, float):
        _rescale(layer, terms, wide, narrow, lines)
    return layer, terms


@helper
def _second_moments(layer: Layer, one: Any) -> tuple[Array, Array, Array]:
    """M, with each row divided by 2^size."""
    rows = len(layer.mean)
    size = np.empty(rows, np.int64)
    shrink, mean = np.zeros(rows, layer.mean.dtype), np.zeros(rows, layer.mean.dtype)
    for r in range(rows):
        size[r] = max(layer.scale[r], layer.power[r])
        shrink[r], mean[r] = (scaled(one, layer.scale[r] - size[r]), scaled(layer.mean[r], layer.power[r] - size[r]))
    moment = np.empty((rows, rows), layer.mean.dtype)
    for r in range(rows):
        for s in range(rows):
            moment[r, s] = layer.cov[r, s] * shrink[r] * shrink[s] + mean[r] * mean[s]
    return moment, shrink, size


@helper
def _rescale(layer: Layer, terms: Terms, wide: Layer, narrow: Layer, lines: Lines) -> None:
    """Bring each row's variance near 1, or the mantissas would drift out of range over many layers."""
    start, l, r, a, b, moment, _ = terms
    for i in range(len(layer.mean)):
        own, mixed = 0.0, 0.0
        for e in range(start[i], start[i + 1]):
            own += a[e] * a[e] * wide.spread[l[e]] * moment[r[e], r[e]] + b[e] * b[e] * narrow.spread[r[e]]
            for f in range(start[i], e):
                mixed += a[e] * a[f] * lines.cov[lines.at[e], l[f]] * moment[r[e], r[f]]
                mixed += b[e] * b[f] * narrow.cov[r[e], r[f]]
        if own > 0:
            variance = max(own + 2 * mixed, own * 2.0**-52)
            shift = exponent(variance) // 2
            layer.scale[i] += shift
            layer.spread[i] = scaled(variance, -2 * shift)
            for e in range(start[i], start[i + 1]):
                a[e], b[e] = scaled(a[e], -shift), scaled(b[e], -shift)


@helper
def fill_covariances(layer: Layer, terms: Terms, narrow: Layer, lines: Lines, control: Array) -> None:
    """The upper triangle by the formula, and the lower by symmetry."""
    start, l, r, a, b, moment, _ = terms
    cov = layer.cov
    computed, rows = cov.shape
    against = np.zeros(len(l), cov.dtype)  # row i against each element, in the first term
    mixture = np.zeros(len(moment), cov.dtype)  # row i against each narrow row, in the second
    for i in range(computed):
        control[DONE] += (start[i + 1] - start[i]) * (len(l) - start[i])
        if layer.scale[i] == NOTHING or control[STOP]:
            continue
        against[start[i] :] = 0
        mixture[:] = 0
        for e in range(start[i], start[i + 1]):
            if a[e] != 0:
                _add_products(
                    against[start[i] :], a[e], lines.cov[lines.at[e]], l[start[i] :], moment[r[e]], r[start[i] :]
                )
            if b[e] != 0:
                for s in range(len(mixture)):
                    mixture[s] += b[e] * narrow.cov[r[e], s]
        for j in range(i, rows):
            total = cov[i, j]
            for f in range(start[j], start[j + 1]):
                total += a[f] * against[f] + b[f] * mixture[r[f]]
            cov[i, j] = total
    for i in range(computed):
        for j in range(i):
            cov[i, j] = cov[j, i]


@helper
def _add_products(total: Array, factor: Any, x: Array, at_x: Array, y: Array, at_y: Array) -> None:
    for f in range(len(total)):
        total[f] += factor * x[at_x[f]] * y[at_y[f]]


DONE, STOP = 0, 1
"""The entries of `control`, through which another thread watches a run and ends it."""
