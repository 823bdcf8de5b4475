from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from epiweave.reports.parts import charts
from epiweave.reports.run.outcomes import share_due_to_chance


@pytest.mark.parametrize("top", [0, 1, 59, 60, 61, 253, 10_000_000])
def test_bars_span_equally_many_whole_numbers_and_lose_no_run(top):
    edges = charts.count_edges(np.array([0, top]))
    assert edges[0] < 0 <= top < edges[-1]
    assert len(set(np.diff(edges))) == 1
    assert len(edges) <= charts.MOST_BARS + 1


def test_the_flat_tail_starts_once_the_band_has_settled_too():
    median, high = [0, 5, 0, 0, 0, 0, 0], [0, 9, 6, 3, 0, 0, 0]
    rows = pd.DataFrame({"day": range(7), "q05": 0, "median": median, "mean": median, "q95": high})
    assert charts.last_lively_day(rows) == 4


def test_states_differ_in_colour_and_in_shape():
    model = {"states": list("SEIQRD"), "infected": list("EIQ"), "infectious": ["I"], "dead": ["D"]}
    styles = charts.state_styles(model).values()
    assert len({style.colour for style in styles}) == len({style.symbol for style in styles}) == 6


def test_chance_explains_the_variance_of_risk_among_people_who_are_alike():
    # Every way for two runs to infect 1 and 2 of 4 people is equally likely.
    risks = [
        np.bincount([*first, *second], minlength=4) / 2
        for first in combinations(range(4), 1)
        for second in combinations(range(4), 2)
    ]
    expected = np.mean([risk.var() for risk in risks])
    uneven = np.array([1, 0.5, 0, 0])
    assert share_due_to_chance(uneven, np.array([1, 2])) == pytest.approx(expected / uneven.var())
