"""A network's shape and its central people, in words that the terminal and the report share."""

from typing import Literal

import pandas as pd

from epiweave import wording
from epiweave.networks.measures.ranking import best_first
from epiweave.summaries import known
from epiweave.summaries.network import NetworkShape

MEANINGS = {
    "degree": "the number of people someone meets",
    "strength": "the summed weight of their links",
    "betweenness": "the share of shortest paths between others that pass through them",
    "closeness": "how near they are to everyone else",
    "eigenvector": "how well linked they are to well-linked people",
}


def headline(shape: NetworkShape) -> list[str]:
    if shape["path_length"] is None:
        return ["Nobody has a contact, so nothing can spread along links."]
    if shape["small_world"] is None:
        return ["Everyone is one step from everyone else."]
    parts = (
        "Everyone can reach everyone else."
        if shape["components"] == 1
        else f"It falls into {wording.whole(shape['components'])} separate parts, "
        f"of which the largest holds {wording.people(shape['largest_component'])}."
    )
    return [parts, _verdict(shape)]


def _verdict(shape: NetworkShape) -> str:
    test = known(shape["small_world"])
    if not test["whole"]:
        return "It is not a small world: most pairs of people cannot reach each other at all."

    def beside(key: Literal["clustering", "path_length"]) -> str:
        ring, random = number(test["ring"][key]), number(test["random"][key])
        return f"{number(shape[key])}, against {ring} in a ring and {random} at random"

    clustering = "high" if test["clustered"] else "not high enough"
    return (
        f"It is {'a' if test['verdict'] else 'not a'} small world: "
        f"its clustering is {clustering} ({beside('clustering')}), "
        f"{'and' if test['clustered'] == test['short'] else 'but'} "
        f"its paths are {'short' if test['short'] else 'long'} ({beside('path_length')})."
    )


def number(value: float | None) -> str:
    return "none" if value is None else wording.number(value)


def most_central(people: pd.DataFrame, count: int) -> list[list[str]]:
    """A header, then a row for each rank. A measure on which everyone is equal names nobody."""
    columns = {}
    for measure in MEANINGS:
        scores = people[measure].to_numpy(dtype=float)
        if scores.max() - scores.min() > 1e-9 * scores.max():
            columns[measure.capitalize()] = [
                f"{people['person'].iloc[person]} ({wording.number(scores[person])})"
                for person in best_first(scores)[:count]
            ]
    rows = [[str(rank), *row] for rank, row in enumerate(zip(*columns.values(), strict=True), 1)]
    return [["Rank", *columns], *rows] if rows else []
