"""One outbreak on a sampled graph, and its dominator tree.

The tree is found by Semi-NCA (Georgiadis 2005, "Linear-Time Algorithms for Dominators and Related Problems").
"""

from typing import Any, NamedTuple

import numpy as np

from epiweave.arrays import Array
from epiweave.compiled.decorators import U32, inlined, subroutine
from epiweave.compiled.tuples import bundle
from epiweave.planning.kernels.graphs import Graph
from epiweave.simulation.kernels.random_keys import Bits, draw, uniform

NODE = np.dtype(
    [
        *((name, "u4") for name in ("person", "parent", "cursor", "end", "arrival", "semi", "label")),
        *((name, "u4") for name in ("ancestor", "people")),
        ("blocked", "?"),
        ("harm", "f8"),
    ],
    align=True,
)
ARRIVAL = np.dtype([("source", "u4"), ("next", "u4")])


@bundle
class Tree(NamedTuple):
    """Those reached, numbered from 1 in depth-first order. Node 0 stands above the roots."""

    nodes: Array
    numbers: Array
    """Each person's node, or 0."""
    is_root: Array
    arrivals: Array
    """Chains of the links into each node, other than the one by which it was found."""
    stack: Array
    seen: Array


def empty_tree(size: int, room: int) -> Tree:
    return Tree(
        nodes=np.zeros(size + 1, NODE),
        numbers=np.zeros(size, np.uint32),
        is_root=np.zeros(size, np.bool_),
        arrivals=np.empty(room + 1, ARRIVAL),
        stack=np.empty(size + 1, np.uint32),
        seen=np.zeros(size, np.bool_),
    )


@inlined
def is_blocked(chances: Array, key: Bits, person: U32) -> bool:
    return bool(uniform(draw(key, person)) < chances[person])


@subroutine
def search(graph: Graph, tree: Tree, roots: Array, chances: Array, key: Bits, stops_roots: bool) -> int:
    """Number everyone whom the roots reach. The blocked are reached, but lead nowhere. Returns the last number."""
    nodes, count, arrivals = tree.nodes, np.uint32(0), np.uint32(0)
    for root in roots:
        count = np.uint32(count + 1)
        _open(graph, tree, count, root, 0, stops_roots and is_blocked(chances, key, root))
        at = count
        while at:
            node = nodes[at]
            if node.cursor == node.end:
                at = node.parent
                continue
            other = graph.targets[node.cursor]
            node.cursor += 1
            if tree.is_root[other]:
                continue
            number = tree.numbers[other]
            if number:
                arrivals = np.uint32(arrivals + 1)
                tree.arrivals[arrivals].source, tree.arrivals[arrivals].next = at, nodes[number].arrival
                nodes[number].arrival = arrivals
            else:
                count = np.uint32(count + 1)
                _open(graph, tree, count, other, at, is_blocked(chances, key, other))
                at = count
    return int(count)


@inlined
def _open(graph: Graph, tree: Tree, number: U32, person: U32, parent: U32, blocked: bool) -> None:
    node = tree.nodes[number]
    tree.numbers[person] = number
    node.person, node.parent, node.ancestor, node.blocked = person, parent, parent, blocked
    node.cursor, node.end = graph.first[person], graph.first[person] if blocked else graph.last[person]
    node.arrival, node.semi, node.label, node.people, node.harm = 0, number, number, 0, 0.0


@subroutine
def dominate(tree: Tree, count: int) -> None:
    """Turn each node's parent into its immediate dominator: the last person on every way to it."""
    nodes = tree.nodes
    for number in range(count, 0, -1):
        node = nodes[np.uint32(number)]
        semi, arrival = node.parent, node.arrival
        while arrival:
            semi = min(semi, _least_semi(tree, tree.arrivals[arrival].source, number))
            arrival = tree.arrivals[arrival].next
        node.semi = node.label = semi
    for number in range(1, count + 1):
        node = nodes[np.uint32(number)]
        while node.parent > node.semi:
            node.parent = nodes[node.parent].parent


@inlined
def _least_semi(tree: Tree, source: U32, number: int) -> Any:
    """The least semidominator on the way up from ``source`` through nodes after ``number``."""
    nodes, depth, at = tree.nodes, 0, source
    if source <= number:
        return source
    while nodes[at].ancestor > number:
        tree.stack[depth] = at
        at, depth = nodes[at].ancestor, depth + 1
    for place in range(depth - 1, -1, -1):
        node = nodes[tree.stack[place]]
        node.label, node.ancestor = min(node.label, nodes[node.ancestor].label), nodes[node.ancestor].ancestor
    return nodes[source].label


@subroutine
def beyond(graph: Graph, tree: Tree, person: U32, chances: Array, key: Bits) -> int:
    """List in ``stack`` a blocked person, and those who would be reached but for them. Returns how many."""
    tree.stack[0], count, done = person, 1, 0
    while done < count:
        source = tree.stack[done]
        if not done or not is_blocked(chances, key, source):
            for entry in range(graph.first[source], graph.last[source]):
                other = graph.targets[entry]
                if not (tree.numbers[other] or tree.seen[other] or tree.is_root[other]):
                    tree.seen[other], tree.stack[count] = True, other
                    count += 1
        done += 1
    for place in range(count):
        tree.seen[tree.stack[place]] = False
    return count
