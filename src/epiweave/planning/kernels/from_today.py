"""Outbreaks that begin from draws of the present. Only the links of those whom an outbreak reaches are drawn."""

from typing import NamedTuple

import numpy as np

from epiweave.arrays import Array
from epiweave.compiled.decorators import inlined, kernel, subroutine
from epiweave.compiled.tuples import bundle
from epiweave.planning.kernels.dominators import Tree, empty_tree, is_blocked
from epiweave.planning.kernels.gains import LINKS_A_VISIT, Question, forwards
from epiweave.planning.kernels.graphs import Graph, Percolation, draw_links, draw_row, empty_graph
from epiweave.simulation.kernels.random_keys import Bits, below, draw

SPENT = -1
"""The kind of someone who can neither infect nor be infected any more."""


@bundle
class Roots(NamedTuple):
    """Those who have been infected. Draw d has the rows ``offsets[d]:offsets[d + 1]``."""

    offsets: Array
    people: Array
    kinds: Array
    courses: Array
    """``[kind, draw]``: what is left to give off, as in `Percolation.courses`."""


def sample_from_today(
    percolation: Percolation, roots: Roots, question: Question, seed: int, outbreaks: int, gains: Array
) -> tuple[float, int]:
    """As `sample_outbreaks`."""
    size, room = len(percolation.harm), question.room
    graph, tree, queue = empty_graph(size, room), empty_tree(size, room), np.empty(size, np.uint32)
    return _sample(percolation, roots, question, graph, tree, queue, seed, outbreaks, gains)


@kernel
def _sample(
    percolation: Percolation,
    roots: Roots,
    question: Question,
    graph: Graph,
    tree: Tree,
    queue: Array,
    seed: int,
    outbreaks: int,
    gains: Array,
) -> tuple[float, int]:
    harm, visits, draws = 0.0, 0, len(roots.offsets) - 1
    first_draw = below(draw(seed, 2), draws)
    for number in range(outbreaks):
        key, present = draw(draw(seed, 1), number), (first_draw + number) % draws
        rows, count, used = range(roots.offsets[present], roots.offsets[present + 1]), 0, 0
        for row in rows:
            person = roots.people[row]
            tree.is_root[person] = True
            if roots.kinds[row] != SPENT:
                own = draw(draw(key, -1), person)
                course = roots.courses[roots.kinds[row], below(draw(own, -1), roots.courses.shape[1])]
                used = draw_links(percolation, graph, person, course[0], course[1], own, used)
                queue[count] = person
                count += 1
        used, links = _draw_ahead(percolation, question, graph, tree, queue, count, key, used)
        if used >= question.room:
            return 0.0, -1
        done, visited = forwards(percolation, question, graph, tree, queue[:count], key, gains)
        harm, visits = harm + done, visits + visited + (links + len(rows)) // LINKS_A_VISIT
        for row in rows:
            tree.is_root[roots.people[row]] = False
    return harm, visits


@subroutine
def _draw_ahead(
    percolation: Percolation,
    question: Question,
    graph: Graph,
    tree: Tree,
    queue: Array,
    count: int,
    key: Bits,
    used: int,
) -> tuple[int, int]:
    """Draw the rows of all whom the queue reaches; for the gains, then of those behind one blocked person too.

    Returns the new end of the rows, and how many links were looked at.
    """
    links = 0
    for turn in range(1 + question.scores):
        reached, done = count * turn, 0
        while done < count:
            person = queue[done]
            if _is_stopped(question, tree, key, person) == (done < reached):
                links += percolation.offsets[person + 1] - percolation.offsets[person]
                if not tree.is_root[person]:
                    used = draw_row(percolation, graph, person, 0, draw(draw(key, -1), person), used)
                for other in graph.targets[graph.first[person] : graph.last[person]]:
                    if not (tree.seen[other] or tree.is_root[other]):
                        tree.seen[other], queue[count] = True, other
                        count += 1
            done += 1
    for person in queue[:count]:
        tree.seen[person] = False
    return used, links


@inlined
def _is_stopped(question: Question, tree: Tree, key: Bits, person: int) -> bool:
    return (question.stops_index_cases or not tree.is_root[person]) and is_blocked(
        question.chances, key, person
    )
