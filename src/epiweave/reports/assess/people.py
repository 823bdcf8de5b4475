"""The people on a situation report: what to call them, whom to visit, and who gets the doses."""

from collections.abc import Mapping

import pandas as pd

from epiweave.reports.assess.next_steps import FIRST_VISITS
from epiweave.reports.assess.words import NO_DIAGNOSIS, chance, short_day
from epiweave.reports.parts.answer import Tables
from epiweave.reports.parts.page import Block, Paragraph, ReportTable
from epiweave.summaries.assess import AssessSummary
from epiweave.wording import counted, whole

MOST_DOSES = 40


def names_of(summary: AssessSummary, tables: Tables) -> dict[str, str]:
    """For each id that the page may show. Without names, cases are numbered by onset, and contacts by rank."""
    cases: list[str] = []
    others: list[str] = []
    if "chains" in tables:
        chains = tables["chains"].sort_values("onset", kind="stable")
        cases = chains.loc[chains["listed"] == 1, "person"].tolist()
    for table, column in (
        ("visits", "person"),
        ("plan", "person"),
        ("chains", "person"),
        ("chains", "infector"),
    ):
        others += tables[table][column].dropna().tolist() if table in tables else []
    listed = set(cases)
    others = [person for person in dict.fromkeys(others) if person not in listed and person != ""]
    if not summary["anonymous"]:
        return {person: person for person in (*cases, *others)}
    kinds = (("Case", cases), ("Contact", others))
    return {person: f"{kind} {place}" for kind, group in kinds for place, person in enumerate(group, 1)}


def visit_blocks(summary: AssessSummary, tables: Tables, names: Mapping[str, str]) -> list[Block]:
    if "visits" not in tables or tables["visits"].empty:
        return []
    visits = tables["visits"]
    top = visits.head(FIRST_VISITS)
    columns = {
        "Person": [
            f"{rank}. {names[person]}" for rank, person in zip(top["rank"], top["person"], strict=True)
        ],
    }
    if summary["anonymous"]:  # a reason may name people
        onsets = tables["people"].set_index("person").loc[top["person"], ["onset_from", "onset_to"]]
        columns["Chance of being infected"] = [chance(value) for value in top["infected_now"]]
        columns["Likeliest source"] = [names.get(source, "") for source in top["source"]]
        columns["Onset, if infected (80% range)"] = [
            "" if pd.isna(first) else f"{short_day(summary, first)} to {short_day(summary, last)}"
            for first, last in onsets.to_numpy()
        ]
    else:
        columns["Why"] = top["reason"].tolist()
    return [
        Paragraph(
            f"These people are not on the list of cases. {NO_DIAGNOSIS} Only a test or an examination can tell, "
            "and a low chance is no reason to stop following a contact."
        ),
        _table("visits.csv", len(visits), columns),
    ]


def plan_blocks(summary: AssessSummary, tables: Tables, names: Mapping[str, str]) -> list[Block]:
    if "plan" not in summary or tables["plan"].empty or summary["plan"]["infections"]["mean"] == 0:
        return []
    plan = tables["plan"]
    top = plan.head(MOST_DOSES)
    columns = {
        "Person": [
            f"{rank}. {names[person]}" for rank, person in zip(top["rank"], top["person"], strict=True)
        ],
        "Chance of being infected already": [chance(value) for value in top["infected_already"]],
        "Chance of being infected later, with no action": [chance(value) for value in top["risk"]],
    }
    text = (
        "The doses go where the outbreak is heading, since they do nothing for someone who is infected already. "
        "The list works as a whole, and another may do about as well. Its figures come from "
        f"{counted(summary['plan']['runs'], 'run')} from today that played no part in the choice. For another "
        "vaccine, or a later day, use epiweave plan with --cases."
    )
    return [Paragraph(text), *([] if summary["anonymous"] else [_table("plan.csv", len(plan), columns)])]


def _table(file: str, total: int, columns: Mapping[str, list[str]]) -> ReportTable:
    rows = list(zip(*columns.values(), strict=True))
    title = f"The first {len(rows)} ({file} has all {whole(total)})" if len(rows) < total else f"As in {file}"
    return ReportTable(title, list(columns), rows, numeric=False)
