"""From a circuit in normal form to its plan.

Every vnode becomes a layer. Row 0 of a layer is true, and a leaf's other two are x and ¬x. Then come
the nodes that live at the vnode, and last those that pass through on the way to a parent higher up.

An OR inside another at the same vnode is merged into it, unless it is shared: copying its elements
could square their number. The outer OR then moves to a further layer, a *stage*, above the vnode's
own, whose other child is a placeholder leaf.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcmap.core.gates import AND, LITERAL, OR, Gates, starts
from kcmap.core.jit import Array, kernel
from kcmap.core.limits import limits
from kcmap.engine.deferral import schedule
from kcmap.engine.placement import Placed
from kcmap.engine.plan import Plan

TRUE_ROW = 0
_NO_PROBES = np.zeros(0, np.int64)
_BYTES_PER_ROW = 40


class Layout(NamedTuple):
    plan: Plan
    row_node: Array  # for each row the node that it stands for; -1 for true and for an unused literal
    leaf_variable: Array  # for each leaf layer, in order, the index of its variable, or -1
    vnode_layer: Array  # for each vnode its highest layer


class _Nodes(NamedTuple):
    """The nodes that get rows, sorted by the layer where they live. In an element, -1 is true."""

    layer_start: Array
    node: Array
    element_start: Array
    on_left: Array
    on_right: Array
    top: Array  # by node: the highest layer in which it has a row


def lay_out(placed: Placed, probes: Array = _NO_PROBES) -> Layout:
    """`probes` are ORs without a parent, which get a row with one element for each child, in order."""
    gates, roots, tree = placed.gates, placed.roots, placed.tree
    is_constant = placed.home < 0
    home = np.where(is_constant, len(tree.left) - 1, placed.home)
    holder, term, is_pair, stage, has_row = _terms(gates, home, roots, probes)
    has_row &= ~(is_constant & (gates.kind == AND))

    stages = np.zeros(len(tree.left), np.int64)
    np.maximum.at(stages, home, stage)
    own_layer = starts(1 + 2 * stages)
    vnode_layer = own_layer[1:] - 1
    index = np.arange(own_layer[-1])
    is_stage = (index - np.repeat(own_layer[:-1], 1 + 2 * stages)) % 2 == 0
    left, right = np.where(is_stage, index - 2, -1), np.where(is_stage, index - 1, -1)
    left[own_layer[:-1]] = np.where(tree.left < 0, -1, vnode_layer[tree.left])
    right[own_layer[:-1]] = np.where(tree.left < 0, -1, vnode_layer[tree.right])
    variable = np.full(len(index), -1)
    variable[own_layer[:-1]] = placed.leaf_variable

    layer = own_layer[home] + 2 * stage
    nodes = _sorted_nodes(gates, roots, holder, term, is_pair, has_row, layer, left, right)
    plan, row_node = _plan(nodes, gates, roots, layer, left, right)
    return Layout(plan, row_node, variable[left < 0], vnode_layer)


def _terms(gates: Gates, home: Array, roots: Array, probes: Array) -> tuple[Array, ...]:
    """Each row as a sum of terms: an AND's pair of children, or a node from a lower layer."""
    kind, parent, child = gates.kind, gates.parents, gates.children
    has_row = np.zeros(len(kind), np.bool_)
    has_row[probes] = True
    beside = (kind[parent] == OR) & (home[parent] == home[child])
    shared = np.bincount(np.concatenate((child, roots)), minlength=len(kind)) > 1
    merged = beside & (kind[child] == OR) & ~shared[child] & ~has_row[parent]
    staged = beside & (kind[child] != AND) & ~merged
    owner, stage = _stages(parent, child, merged, staged, len(kind))
    stage[(kind == OR) & (gates.arity == 0)] = 1  # false is a row without elements, which no leaf can hold
    opened = beside & (kind[child] == AND) & (stage[owner[parent]] == 0)
    has_row[child[~merged & ~opened]] = has_row[roots] = True
    summed = (kind[parent] == OR) & ~merged
    ands = np.flatnonzero(has_row & (kind == AND) & (gates.arity > 0))
    holder, term = np.append(owner[parent[summed]], ands), np.append(child[summed], ands)
    return holder, term, np.append(opened[summed], np.ones(len(ands), np.bool_)), stage, has_row


@kernel
def _stages(parent: Array, child: Array, merged: Array, staged: Array, size: int) -> tuple[Array, Array]:
    owner, stage = np.arange(size), np.zeros(size, np.int64)
    for edge in range(len(child) - 1, -1, -1):
        if merged[edge]:
            owner[child[edge]] = owner[parent[edge]]
    for edge in range(len(child)):
        if staged[edge]:
            stage[owner[parent[edge]]] = max(stage[owner[parent[edge]]], stage[child[edge]] + 1)
    return owner, stage


def _sorted_nodes(
    gates: Gates,
    roots: Array,
    holder: Array,
    term: Array,
    is_pair: Array,
    has_row: Array,
    layer: Array,
    left: Array,
    right: Array,
) -> _Nodes:
    order = np.argsort(layer[holder] * len(layer) + holder, kind="stable")
    holder, term, is_pair = holder[order], term[order], is_pair[order]
    below = left[layer[holder]], right[layer[holder]]
    is_left = layer[term] <= below[0]
    sides = np.where(is_left, term, -1), np.where(is_left, -1, term)
    top = np.append(layer, 0)  # the spare entry takes what is written for true
    for k, side in enumerate(sides):
        side[is_pair] = gates.children[gates.start[term[is_pair]] + k]
        np.maximum.at(top, side, below[k])
    top[roots] = len(left) - 1
    node = np.flatnonzero(has_row)
    node = node[np.argsort(layer[node], kind="stable")]
    layer_start = starts(np.bincount(layer[node], minlength=len(left)))
    return _Nodes(layer_start, node, starts(np.bincount(holder, minlength=len(layer))[node]), *sides, top)


def _plan(nodes: _Nodes, gates: Gates, roots: Array, layer: Array, left: Array, right: Array) -> tuple[Plan, Array]:
    is_leaf = left < 0
    born = np.diff(nodes.layer_start)
    leaving = _leaving(left, right, born - np.bincount(nodes.top[nodes.node], minlength=len(left)))
    widths = np.where(is_leaf, 3, 1 + born + leaving[left] + leaving[right])
    limits.require("memory", _BYTES_PER_ROW * int(widths.sum()), "the plan for this circuit")
    swap = widths[left] < widths[right]
    wide, narrow = np.where(swap, right, left), np.where(swap, left, right)
    row_start = starts(widths)
    row_node = np.full(row_start[-1], -1)
    position = np.zeros(len(layer) + 1, np.int64)  # each node's row in the latest layer; true's is 0
    literals = np.flatnonzero(gates.kind == LITERAL)
    position[literals] = 1 + (gates.literal[literals] < 0)
    row_node[row_start[layer[literals]] + position[literals]] = literals

    own_elements = np.diff(nodes.element_start[nodes.layer_start])
    elements = np.where(is_leaf, 0, widths - born + own_elements)
    handed_up = np.where(is_leaf, 0, leaving[wide])
    plan = Plan(
        wide,
        narrow,
        row_start,
        np.zeros(len(row_node) + 1, np.int64),
        np.zeros(elements.sum(), np.uint32),
        np.zeros(elements.sum(), np.uint32),
        roots,
        *schedule(wide, widths, elements, handed_up),
        key=np.empty(len(row_node), np.int64),
    )
    _fill(plan, nodes, swap, row_node, position)
    return plan._replace(roots=position[roots]), row_node


@kernel
def _leaving(left: Array, right: Array, change: Array) -> Array:
    """How many nodes each layer hands to its parent."""
    for layer in range(len(left)):
        if left[layer] >= 0:
            change[layer] += change[left[layer]] + change[right[layer]]
    return change


@kernel
def _fill(plan: Plan, nodes: _Nodes, swap: Array, row_node: Array, position: Array) -> None:
    """Write each layer's rows and elements. Elements start out as (true, true)."""
    end = 0
    for layer in range(len(plan.wide)):
        first, last = plan.row_start[layer], plan.row_start[layer + 1]
        is_leaf = plan.wide[layer] < 0
        for row in range(first, last):
            plan.element_start[row], plan.key[row] = end, row - first - last
        if not is_leaf:
            row, end = first + 1, end + 1
            on_wide, on_narrow = nodes.on_left, nodes.on_right
            if swap[layer]:
                on_wide, on_narrow = on_narrow, on_wide
            for k in range(nodes.layer_start[layer], nodes.layer_start[layer + 1]):
                row_node[row], plan.element_start[row] = nodes.node[k], end
                for e in range(nodes.element_start[k], nodes.element_start[k + 1]):
                    plan.on_wide[end], plan.on_narrow[end] = position[on_wide[e]], position[on_narrow[e]]
                    end += 1
                row += 1
            for child, side in ((plan.narrow[layer], plan.on_narrow), (plan.wide[layer], plan.on_wide)):
                for below in range(plan.row_start[child], plan.row_start[child + 1]):
                    node = row_node[below]
                    if node >= 0 and nodes.top[node] > child:
                        row_node[row], plan.element_start[row], side[end] = node, end, position[node]
                        if child == plan.wide[layer]:
                            plan.key[row] = plan.key[below]
                        row, end = row + 1, end + 1
            for row in range(first + 1, last):
                position[row_node[row]] = row - first
    plan.element_start[-1] = end
