from fractions import Fraction

import networkx as nx
import pandas as pd
import pytest

import epiweave as ew
from epiweave.papers.hajizadeh import hong_kong, kenya, reproduce
from epiweave.papers.hajizadeh.rules import RULES, under_each_rule
from epiweave.scenario.spec import EXAMPLES

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def paper():
    return reproduce(1)


def claim(paper, start):
    (found,) = [each for each in paper.claims if each.claim.startswith(start)]
    return found


def exact_cases(graph, rule, th, q=Fraction(2, 5)):
    """Equations 4 to 6, day by day and in fractions."""
    exposed = {1: 0}
    for day in range(98):
        ill = {person for person, since in exposed.items() if 7 <= day - since < 24}
        for person in {other for source in ill for other in graph[source]} - set(exposed):
            weights = [link["weight"] for other, link in graph[person].items() if other in ill]
            power = len(weights) if rule == "AK" else sum(weights)
            if (Fraction(max(weights), 10) if rule == "R" else 1 - (1 - q) ** power) > th:
                exposed[person] = day + 1
    return len(exposed)


def test_every_point_of_figure_3_equals_the_papers_equations(paper):
    graph = nx.from_pandas_edgelist(
        pd.read_csv(EXAMPLES / "hajizadeh-stand-in.contacts.csv"), edge_attr="weight"
    )
    (chart,) = [each for each in paper.figures if each.title == "Figure 3, at every resistance"]
    assert {trace["name"]: trace["y"] for trace in chart.figure["data"]} == {
        rule: [exact_cases(graph, rule, Fraction(step, 20)) for step in range(21)] for rule in RULES
    }


@pytest.mark.parametrize(
    ("start", "verdict", "ours"),
    [
        ("Nobody is infectious", "reproduced", 7),
        ("AK infects nobody", "reproduced", "1"),
        ("AK infects everybody", "reproduced", "100"),
        ("CW infects everybody", "reproduced", "100"),
        ("R infects everybody", "reproduced", "100"),
        ("R infects nobody", "reproduced", "1"),
        ("Equation 3", "corrected", "P > th"),
        ("CW infects some when", "corrected", f"th < {1 - 0.6**5:.3f}"),
        ("R infects only some", "corrected", "0.1 <= th < 0.5"),
        ("Figure 2a has", "corrected", "only if q's sd is 0"),
    ],
)
def test_claims_that_follow_from_the_equations(paper, start, verdict, ours):
    assert (claim(paper, start).verdict, claim(paper, start).ours) == (verdict, ours)


@pytest.mark.parametrize("start", ["The peaks on days", "CW still infects", "Vaccinating", "Quarantining"])
def test_claims_of_direction(paper, start):
    assert claim(paper, start).verdict == "reproduced"


def test_titles_are_short_and_distinct(paper):
    titles = [each.claim for each in paper.claims]
    assert max(map(len, titles)) < 80
    assert len(set(titles)) == len(titles)


def test_claims_on_real_data(data, paper):
    assert "not run" not in {each.verdict for each in paper.claims}
    assert claim(paper, kenya.THRESHOLDS).ours == "6 of 6 hold"


def test_the_kenyan_network_is_read_whole(data):
    network = kenya.households(data / kenya.FILE)
    weights = network.to_pandas()["weight"]
    assert (network.size, len(weights), weights.min(), weights.max()) == (75, 576, 1, 9)
    ages = network.people["age"].astype(float).value_counts().to_dict()
    assert ages == {0: 15, 6: 26, 15: 6, 20: 23, 50: 5}


def test_without_data_claims_are_not_run_and_nothing_is_fetched(tmp_path, monkeypatch):
    monkeypatch.setenv("EPIWEAVE_DATA", str(tmp_path))
    monkeypatch.setattr(hong_kong, "REPLAYS", 2)
    aged = ew.load("hajizadeh-ages").replace(strategies=None).with_values({"run.runs": 2})
    claims = hong_kong.compare(under_each_rule(aged, 1))[0] + kenya.repeat(aged, aged, 1)[0]
    notes = [each.note for each in claims if each.verdict == "not run"]
    assert [sum(file in note for note in notes) for file in (hong_kong.FILE, kenya.FILE)] == [2, 2]
    assert not list(tmp_path.iterdir())
