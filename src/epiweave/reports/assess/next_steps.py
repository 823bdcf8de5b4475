"""The two answers that name people, and how to get them where they are missing."""

from epiweave.reports.assess.words import NO_DIAGNOSIS, chance, listing, only_cases
from epiweave.reports.parts.answer import Tables
from epiweave.reports.parts.words import between, from_to
from epiweave.summaries.assess import AssessSummary
from epiweave.wording import counted, people, whole

MOST_NAMED = 3
FIRST_VISITS = 10
_ONLY_CASES = (
    "The contacts name nobody but the listed cases. Add those who met a case and have not fallen ill."
)
_NEEDS = {
    "--disease": ("the disease", "NAME"),
    "--contacts": ("a sheet of who met whom", "FILE"),
    "--doses": ("the number of doses", "20"),
}


def whom_to_visit(summary: AssessSummary, tables: Tables, anonymous: bool) -> tuple[str, list[str], str]:
    if "visits" not in tables:
        return "Not known", *_asking(summary, anonymous)
    if only_cases(summary):
        return "Not known", [_ONLY_CASES], ""
    visits = tables["visits"]
    if not (visits["infected_now"] >= 0.01).any():
        return (
            "Nobody stands out",
            ["No contact on record has a chance of 1% of being infected.", NO_DIAGNOSIS],
            "",
        )
    first = visits.head(FIRST_VISITS)
    chances, sentences = first["infected_now"], []
    if not anonymous:
        named = [f"{name} ({chance(value)})" for name, value in zip(first["person"], chances, strict=True)]
        named[0] = f"{named[0][:-1]} chance of being infected)"
        sentences.append(f"Begin with {listing(named[:MOST_NAMED])}.")
    whom = f"The first {len(first)} of the {whole(len(visits))}" if len(first) < len(visits) else "Those"
    sentences.append(
        f"{whom} in visits.csv have chances of {from_to(chances.min(), chances.max(), chance)}, so expect "
        f"about {chances.sum():.{int(chances.sum() < 2)}f} of them to be infected."
    )
    if first["onward_infections"].any():
        sentences[-1] += " The order also counts whom each would go on to infect."
    verdict = people(len(first)) + " first" * (len(first) < len(visits))
    return verdict, [*sentences, NO_DIAGNOSIS], ""


def whom_to_vaccinate(summary: AssessSummary, tables: Tables, anonymous: bool) -> tuple[str, list[str], str]:
    if only_cases(summary):
        return "Not known", [_ONLY_CASES], ""
    if "plan" not in summary:
        return "No plan yet", *_asking(summary, anonymous, "--doses")
    plan, chosen = summary["plan"], list(tables["plan"]["person"])
    if not chosen:
        return "Nobody", ["Nobody on record would gain by a dose."], ""
    # Long after the last case, an unseen import still shows in the odd run.
    if plan["infections"]["q95"] == 0:
        return (
            "Nobody stands out",
            [
                f"With no action, nobody on record was infected after today in 95% or more of "
                f"{counted(plan['runs'], 'run')}, so the order of plan.csv means little."
            ],
            "",
        )
    first = "" if anonymous else f", beginning with {listing(chosen[:MOST_NAMED])}"
    without, within = plan["infections"], plan["infections_with_plan"]
    sentences = [
        plan["description"],
        f"They are in plan.csv{first}.",
        f"Among the people on record, that cuts further infections from {without['mean']:,.1f} on average "
        f"({between(without)}) to {within['mean']:,.1f} ({between(within)}).",
        f"Giving the doses to the cases' closest contacts would leave {plan['infections_with_ring']['mean']:,.1f}.",
    ]
    if plan["averted"] is None or plan["averted"]["low"] <= 0:
        sentences.append(f"In {counted(plan['runs'], 'run')}, that cannot be told apart from doing nothing.")
    return people(plan["people"]), sentences, ""


def _asking(summary: AssessSummary, anonymous: bool, *more: str) -> tuple[list[str], str]:
    """How to get an answer. A command's paths and settings may hold names."""
    flags = [*(summary["lacks"] if summary["observed"]["has_ids"] else ["--disease", "--contacts"]), *more]
    needs = f"That takes {listing([_NEEDS[flag][0] for flag in flags])}"
    options = " ".join(f"{flag} {_NEEDS[flag][1]}" for flag in flags)
    if not summary["observed"]["has_ids"]:
        return [f"{needs}, with a line list that names each case:"], f"epiweave assess LIST {options}"
    if anonymous or summary["repeat"] is None:
        return [f"{needs}: assess it again with {options}."], ""
    return [f"{needs}:"], f"{summary['repeat']} {options}"
