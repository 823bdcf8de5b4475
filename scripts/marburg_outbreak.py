"""Makes the workbook of the example ``marburg-outbreak``: ``python scripts/marburg_outbreak.py``.

Everything in it is invented. An outbreak is simulated in three villages, and written down as a response team
would have it on the day of the 20th report: some cases are unknown to them, and so are some onsets and infectors.
"""

from datetime import date, timedelta
from itertools import combinations, product

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.styles import Font

import epiweave as ew
from epiweave.scenario.spec import EXAMPLES

FIRST_DAY = date(2025, 1, 20)
HOUSEHOLDS, CASES, SHARE = 90, 20, 0.8
VILLAGES = ("Hilltop", "Riverside", "Old Mine")
GIVEN = {
    "F": ["Agnes", "Betty", "Doris", "Esther", "Grace", "Irene", "Joyce", "Lydia", "Mary", "Ruth", "Sarah"],
    "M": ["Amos", "Brian", "David", "Felix", "Henry", "Isaac", "James", "Moses", "Paul", "Simon", "Tom"],
}
FAMILIES = ["".join(parts) for parts in product("BDKLMNRSTW", ["al", "em", "or"], ["ani", "eko", "usa"])]
random = np.random.default_rng(1)


def villagers() -> pd.DataFrame:
    rows = []
    for household, family in enumerate(random.permutation(FAMILIES)[:HOUSEHOLDS]):
        names = [(given, sex) for sex in GIVEN for given in GIVEN[sex]]
        for place, pick in enumerate(random.permutation(len(names))[: random.integers(3, 7)]):
            given, sex = names[pick]
            age = int(random.integers(22, 60) if place < 2 else random.integers(2, 30))
            village = VILLAGES[household * len(VILLAGES) // HOUSEHOLDS]
            rows.append((f"{given} {family}", age, sex, village, household))
    return pd.DataFrame(rows, columns=["name", "age", "sex", "village", "household"]).set_index("name")


def links(people: pd.DataFrame) -> pd.DataFrame:
    """Households, neighbours a few doors away, and adults who work together."""
    homes = people.groupby("household").groups
    pairs = {frozenset(pair): "Household" for home in homes.values() for pair in combinations(home, 2)}
    for name, household in people["household"].items():
        nearby = homes[(household + random.integers(1, 4)) % HOUSEHOLDS]
        pairs.setdefault(frozenset((name, random.choice(nearby))), "Neighbour")
    for crew in random.permutation(people.index[people["age"] >= 18])[:120].reshape(-1, 3):
        for pair in combinations(crew, 2):
            pairs.setdefault(frozenset(pair), "Work")
    return pd.DataFrame([(*sorted(pair), kind) for pair, kind in pairs.items()], columns=["a", "b", "kind"])


def outbreak(network: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The listed cases of the first run that has enough of them within two months, and the day of the list."""
    contacts = ew.Network.from_pandas(network[["a", "b"]].set_axis(["source", "target"], axis=1))
    result = ew.simulate(ew.Scenario(network=contacts, model={"use": "marburg"}), runs=200, seed=1)
    for run in result.runs.query(f"cases >= {CASES}")["run"]:
        events = result.events(run=run).set_index("person")
        cases = pd.DataFrame({"onset": events.query("to == 'I'")["time"]})
        ends = events.query("to in ['R', 'D']")
        cases = cases.reindex(ends.index).fillna(0).assign(end=ends["time"], died=ends["to"] == "D")
        cases["infector"] = events.query("to == 'E'")["source"]
        cases["reported"] = np.floor(cases["onset"]) + random.negative_binomial(3, 0.45, len(cases))
        # The illness outlasts the time in which the model has it transmit.
        cases["outcome"] = np.floor(cases["end"] + np.where(cases["died"], 5, 12))
        cases = cases[random.random(len(cases)) < SHARE].sort_values("reported", kind="stable")
        if len(cases) >= CASES and (today := int(cases["reported"].iloc[CASES - 1])) <= 60:
            return cases[cases["reported"] <= today], today
    raise RuntimeError("No run has enough cases.")


def on(day: float) -> date:
    return FIRST_DAY + timedelta(days=int(day))


def case_sheet(people: pd.DataFrame, cases: pd.DataFrame, today: int) -> list[list[object]]:
    rows: list[list[object]] = [
        [
            "Name",
            "Age",
            "Sex",
            "Village",
            "Date of onset",
            "Date reported",
            "Outcome",
            "Date of outcome",
            "Infected by",
        ]
    ]
    forgotten = random.choice(cases.index[3:], 2, replace=False)
    for name, case in cases.iterrows():
        is_over = case["outcome"] <= today
        is_traced = case["infector"] in cases.index and random.random() < 0.6
        rows.append(
            [
                name,
                *people.loc[name, ["age", "sex", "village"]],
                None if name in forgotten else on(case["onset"]),
                on(case["reported"]),
                ("Died" if case["died"] else "Recovered") if is_over else None,
                on(case["outcome"]) if is_over else None,
                case["infector"] if is_traced else None,
            ]
        )
    return rows


def tracing_sheet(network: pd.DataFrame, cases: pd.DataFrame, today: int) -> list[list[object]]:
    """The contacts of each case, until the case was isolated; then the contacts of those, whom they still meet."""
    both = pd.concat([network, network.rename(columns={"a": "b", "b": "a"})]).sort_values(["kind", "b"])
    rows: list[list[object]] = [["Contact", "Contact of", "Relationship", "Date last met"]]
    ring = both.loc[both["a"].isin(cases.index) & ~both["b"].isin(cases.index), "b"].unique()
    asked = set()
    for name in [*cases.index, *ring]:
        asked.add(name)
        last = cases.loc[name, ["end", "reported"]].max() if name in cases.index else None
        for _, contact, kind in both.loc[both["a"] == name, ["a", "b", "kind"]].to_numpy():
            if contact not in asked:
                rows.append([contact, name, kind, None if last is None else on(min(last, today))])
    return rows


if __name__ == "__main__":
    people = villagers()
    network = links(people)
    cases, today = outbreak(network)
    book = Workbook()
    book.remove(book.active)
    sheets = {"Cases": case_sheet(people, cases, today), "Contacts": tracing_sheet(network, cases, today)}
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[1]:
            cell.font, sheet.column_dimensions[cell.column_letter].width = Font(bold=True), 17
        sheet.freeze_panes = "A2"
    book.save(EXAMPLES / "marburg-outbreak.xlsx")
