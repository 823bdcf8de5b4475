"""The five answers, the chains, and the page in a browser."""

from copy import deepcopy
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import epiweave as ew
from epiweave.reports.assess import chains, findings
from epiweave.reports.assess.page import page


def tree(size):
    """Each case's infector is an earlier one, or unknown."""
    random = np.random.default_rng(size)
    parents = [
        -1,
        *(int(random.integers(at // 3, at)) if random.random() < 0.85 else -1 for at in range(1, size)),
    ]
    days = []
    for parent in parents:
        days.append(int(random.integers(3, 9)) + (days[parent] if parent >= 0 else 0))
    infectors = [None if parent < 0 else f"p{parent}" for parent in parents]
    return pd.DataFrame({"id": [f"p{at}" for at in range(size)], "onset": days, "infector": infectors})


@pytest.fixture(scope="module")
def result():
    return ew.assess(tree(12))


def chart_of(size):
    frame = tree(size).rename(columns={"id": "person"}).assign(listed=1, known=1, probability=1.0)
    return chains.chains_chart(frame, dict(zip(frame["person"], frame["person"], strict=True)), 99.0)


@pytest.mark.parametrize("size", [3, 45, 200, 1000])
def test_chains_have_no_mark_on_another_and_no_links_that_cross(size):
    chart = chart_of(size)
    links, dots = chart.figure["data"]
    marks = list(zip(dots["x"], dots["y"], strict=True))
    assert len(set(marks)) == len(marks) == min(size, chains.MOST_DRAWN)
    assert ("Only the latest" in chart.caption) == (size > chains.MOST_DRAWN)
    x, y = (np.array(links[axis], dtype=float).reshape(-1, 4) for axis in "xy")
    for one, other in (pair[::way] for pair in combinations(range(len(x)), 2) for way in (1, -1)):
        assert not (x[one, 1] < x[other, 0] < x[one, 2] and y[other, 0] < y[one, 2] < y[other, 1])


def test_people_who_are_each_others_likeliest_infector_are_still_drawn():
    assert chains.without_circles([1, 2, 0, 2, 4]) == [-1, 2, 0, 2, -1]


@pytest.mark.parametrize(
    ("by_list", "wait", "by_contacts", "verdict", "word"),
    [
        (0.97, 0, 0.99, "Probably now", "official"),
        (0.97, 0, 0.90, "Not yet", "That is lower"),
        (0.60, 9, 0.99, "Not before day", "That is higher"),
        (None, None, 0.99, "Not known", "By the contacts"),
    ],
)
def test_the_end_goes_by_the_more_cautious_estimate(result, by_list, wait, by_contacts, verdict, word):
    summary = deepcopy(result.summary)
    summary["now"] |= {"no_more_cases": by_list, "days_until_over": wait, "nobody_infected": by_contacts}
    end = findings.findings(summary, result._tables)[-1]
    assert end.verdict.startswith(verdict)
    assert word in " ".join(end.sentences)


def test_the_pace_is_the_doubling_time_of_each_end_of_the_range(result):
    summary = deepcopy(result.summary)
    summary["now"]["growth_rate"] = {"q05": -np.log(2) / 5, "median": -np.log(2) / 10, "q95": -np.log(2) / 30}
    assert "halve in 10 days (5 to 30)" in " ".join(findings.findings(summary, result._tables)[0].sentences)


def test_missed_cases_are_no_fewer_than_the_list_alone_shows(result):
    summary = deepcopy(result.summary) | {"network": {"people": 30}, "is_tracing_sheet": True}
    few, many = ({"q05": 0, "median": middle, "q95": 20} for middle in (2, 9))
    summary["now"] |= {"missed": few, "hidden": few, "unreported": many}
    missed = findings.findings(summary, result._tables)[1]
    assert (missed.verdict, "beyond the recorded contacts" in " ".join(missed.sentences)) == ("About 9", True)


def test_one_case_gets_a_page_that_says_why_the_rest_is_missing():
    result = ew.assess(pd.DataFrame({"id": ["a"], "onset": ["2025-01-01"]}))
    growing = page(result.summary, result._tables).findings[0]
    assert growing.verdict == "Not known"
    assert result.summary["now"]["missing"]["growing"] in growing.sentences


@pytest.mark.parametrize("size", [45, 200])
def test_each_chart_fits_a_sheet_of_paper_and_a_phone(opened, size):
    cases = tree(size).replace({"p1": "<i>p1</i>"})
    with opened(ew.assess(cases)) as shown:
        assert shown.locator(".findings dt").count() == 5
        assert shown.locator("main i").count() == 0
        assert shown.locator("figure:has-text('Who infected whom') .scatterlayer .point").count() == size
        shown.set_viewport_size({"width": 360, "height": 740})
        shown.wait_for_function("() => document.documentElement.scrollWidth == 360")
        # Within its margins, A4 is 673 by 1,001 pixels.
        shown.set_viewport_size({"width": 673, "height": 1001})
        shown.emulate_media(media="print")
        assert max(figure.bounding_box()["height"] for figure in shown.locator("figure").all()) < 940
