"""Who infected whom, on a time line."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epiweave.reports.parts import charts
from epiweave.reports.parts.page import Chart
from epiweave.wording import counted, percent, whole

MOST_NAMED = 45
"""So many rows with names fit on a printed page. More people share rows, and are named on pointing at them."""
MOST_DRAWN = 300
_ROW, _TALLEST, _LONGEST_NAME = 16, 630, 24
_LINKS = {
    "Known infector": {"color": charts.INK, "width": 1.5},
    "Probable infector": {"color": charts.BLUE, "width": 1.3, "dash": "4px,2px"},
    "Possible infector": {"color": "#6b7785", "width": 1.5, "dash": "2px,3px"},
}
_PEOPLE: dict[str, dict[str, Any]] = {
    "Listed": {"color": charts.VERMILION},
    "On the day reported": {"color": charts.VERMILION, "symbol": "square"},
    "Not listed": {"color": "white", "line": {"color": charts.VERMILION, "width": 1.5}},
}


def chains_chart(chains: pd.DataFrame, names: Mapping[str, str], today: str | float) -> Chart | None:
    """``names`` says what to call each person."""
    timed = chains.assign(day=chains["onset"].fillna(chains.get("reported", chains["onset"])))
    people = timed.dropna(subset="day").sort_values("day", kind="stable").tail(MOST_DRAWN)
    if people.empty:
        return None
    people, is_named = people.reset_index(drop=True), len(people) <= MOST_NAMED
    places = {person: place for place, person in enumerate(people["person"])}
    parents = without_circles([places.get(infector, -1) for infector in people["infector"]])
    people = people.assign(parent=parents, row=rows_of(parents, people["day"].tolist(), is_named))
    people["name"] = [names[person] for person in people["person"]]
    rows = int(people["row"].max()) + 1
    pitch = min(_ROW if rows > 12 else 24, _TALLEST / rows)
    figure = charts.plot(
        [*_links(people), *_dots(people, names, float(np.clip(pitch, 5, 10)))],
        x="Onset" if isinstance(today, str) else "Day of onset",
        y="",
        height=round(130 + rows * pitch),
        hovermode="closest",
        showlegend=True,
        shapes=[charts.rule(today, "Today")],
    )
    figure["layout"]["yaxis"] |= {"range": [rows - 0.3, -1.2], "showgrid": is_named, "visible": is_named}
    if is_named:
        labels = [charts.label(_shortened(name)) for name in people["name"]]
        figure["layout"]["yaxis"] |= {"tickvals": people["row"].tolist(), "ticktext": labels}
        figure["layout"]["yaxis"]["tickfont"] = {"size": 11}
    return Chart("Who infected whom", figure, _caption(chains, timed, people))


def without_circles(parents: Sequence[int]) -> list[int]:
    """Two people can each be the other's likeliest infector. The earlier one, who comes first, loses the link."""
    kept = list(parents)
    for person in range(len(kept)):
        above, steps = kept[person], 0
        while above not in (-1, person) and steps < len(kept):
            above, steps = kept[above], steps + 1
        if above == person:
            kept[person] = -1
    return kept


def rows_of(parents: Sequence[int], days: Sequence[Any], is_named: bool) -> list[int]:
    """Each chain stands below its first case. Latest infections come first, so that no link crosses another.

    Without names, the first of them shares the infector's row, and lone cases are stacked by day at the bottom.
    """
    children: dict[int, list[int]] = {}
    for person, parent in enumerate(parents):
        children.setdefault(parent, []).append(person)
    lone = [person for person in children[-1] if person not in children]
    waiting = [person for person in children[-1] if person in children][::-1]
    rows, row, shares_row = [0] * len(parents), -1, False
    while waiting:
        person = waiting.pop()
        row += not shares_row
        rows[person] = row
        waiting += children.get(person, [])
        shares_row = not is_named and person in children
    stacked: dict[Any, int] = {}
    for person in lone:
        pile = None if is_named else days[person]
        stacked[pile] = rows[person] = stacked.get(pile, row) + 1
    return rows


def _links(people: pd.DataFrame) -> list[charts.Trace]:
    days, rows = people["day"].tolist(), people["row"].tolist()
    kinds = np.select([people["known"] == 1, people["probability"] >= 0.5], [0, 1], 2)
    traces = []
    for kind, (name, style) in enumerate(_LINKS.items()):
        pairs = [
            (parent, at) for at, parent in enumerate(people["parent"]) if parent >= 0 and kinds[at] == kind
        ]
        if pairs:
            x = [day for parent, at in pairs for day in (days[parent], days[parent], days[at], None)]
            y = [row for parent, at in pairs for row in (rows[parent], rows[at], rows[at], None)]
            trace = {"type": "scatter", "mode": "lines", "name": name, "line": style, "hoverinfo": "skip"}
            traces.append(trace | {"x": x, "y": y, "legendrank": 1001 + kind})
    return traces[::-1]


def _dots(people: pd.DataFrame, names: Mapping[str, str], size: float) -> list[charts.Trace]:
    kinds = np.select([people["listed"] == 0, people["onset"].isna()], [2, 1], 0)
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": group["day"].tolist(),
            "y": group["row"].tolist(),
            "marker": style | {"size": size},
            "hovertext": [charts.label(_note(person, names)) for person in group.to_dict("records")],
            "hoverinfo": "x+text",
        }
        for kind, (name, style) in enumerate(_PEOPLE.items())
        if len(group := people[kinds == kind])
    ]


def _note(person: Mapping[Any, Any], names: Mapping[str, str]) -> str:
    if person["infector"] not in names:
        return str(person["name"])
    sureness = "known" if person["known"] else percent(person["probability"])
    return f"{person['name']}, from {names[person['infector']]} ({sureness})"


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _caption(chains: pd.DataFrame, timed: pd.DataFrame, people: pd.DataFrame) -> str:
    sentences = ["Each mark is a person, on the day of onset, and a line leads to them from their infector."]
    if ((people["parent"] >= 0) & (people["known"] == 0)).any():
        sentences.append(
            "Broken lines are inferred, and prove nothing: 'probable' is more likely than not, and 'possible' "
            "only the likeliest of several."
        )
    if (people["listed"] == 0).any():
        sentences.append(
            "A hollow mark is on no list, but more likely infected than not; its day is an estimate."
        )
    if people["onset"].isna().any():
        sentences.append("A square is a case without an onset, on the day of its report.")
    if lone := int((people["parent"] < 0).sum()):
        sentences.append(f"No infector is drawn for {whole(lone)} of the {whole(len(people))}.")
    if undated := int(timed["day"].isna().sum()):
        sentences.append(f"It leaves out {counted(undated, 'case')} without a date.")
    if len(people) < len(chains) - undated:
        sentences.append(f"Only the latest {len(people)} are drawn; chains.csv has all {whole(len(chains))}.")
    return " ".join(sentences)
