"""The five answers, in sentences, for the terminal and the report."""

import math
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from epiweave.reports.parts.answer import Finding, Tables
from epiweave.reports.parts.words import between, from_to
from epiweave.summaries import known
from epiweave.summaries.assess import AssessSummary
from epiweave.summaries.common import Spread
from epiweave.wording import counted, exact_percent, people, whole

NO_DIAGNOSIS = "A person's chance comes from a model, and is no diagnosis."
RANGES = "Ranges in brackets hold the truth 9 times in 10, as far as the assumptions hold."
MOST_NAMED = 3
FIRST_VISITS = 10
_OVER = 0.95
_VERDICTS = ((0.95, "Yes"), (0.75, "Probably"), (0.25, "Not clear"), (0.05, "Probably not"), (0, "No"))
_NEEDS = {
    "--disease": ("the disease", "NAME"),
    "--contacts": ("a sheet of who met whom", "FILE"),
    "--doses": ("the number of doses", "20"),
}
_LONG_QUIET = 42
_STEADY = 100
"""A doubling time of more days than this is no news."""


def findings(summary: AssessSummary, tables: Tables, *, anonymous: bool = False) -> list[Finding]:
    return [
        Finding("Is it growing?", *_growing(summary)),
        Finding("How many cases have we missed?", *_missed(summary)),
        Finding("Whom do we visit today?", *_visits(summary, tables, anonymous)),
        Finding("Who gets the doses?", *_doses(summary, tables, anonymous)),
        Finding("When can we say it is over?", *_end(summary)),
    ]


def standing(summary: AssessSummary) -> str:
    """What the list holds, and its day."""
    cases = summary["observed"]
    deaths = "" if cases["deaths"] is None else f" and {counted(cases['deaths'], 'death')}"
    last = f" The latest onset was on {day(summary, cases['last_onset'])}." if cases["last_onset"] else ""
    return f"On {day(summary, cases['today'])} the list has {counted(cases['cases'], 'case')}{deaths}.{last}"


def fatality(summary: AssessSummary) -> str:
    cases, share = summary["observed"], summary["now"]["fatality"]
    if share is None:
        return _why(summary, "fatality")
    text = f"About {chance(share['median'])} of listed cases die ({between(share, chance)})"
    dead, recovered = known(cases["deaths"]), known(cases["recoveries"])
    if dead + recovered == cases["cases"]:
        return f"{text}."
    return (
        f"{text}, allowing for outcomes that are still to come. So far {dead / cases['cases']:.0%} have died."
    )


def day(summary: AssessSummary, spelt: str, later: int = 0) -> str:
    """A day of the summary, within a sentence."""
    if not summary["observed"]["dated"]:
        return f"day {float(spelt) + later:.10g}"
    moment = date.fromisoformat(spelt) + timedelta(days=later)
    return f"{moment.day} {moment:%B %Y}"


def short_day(summary: AssessSummary, given: str | float) -> str:
    """A day of a table, within a table."""
    if not summary["observed"]["dated"]:
        return day(summary, str(given))
    moment = date.fromisoformat(str(given))
    return f"{moment.day} {moment:%b}"


def chance(value: float) -> str:
    """No estimate is certain, or finer than a percent."""
    return "under 1%" if value < 0.01 else "over 99%" if value > 0.99 else f"{value:.0%}"


def listing(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _about(spread: Spread) -> str:
    return f"{whole(spread['median'])} ({between(spread)})"


def _why(summary: AssessSummary, *names: str) -> str:
    missing: Mapping[str, str] = summary["now"]["missing"]
    return " ".join(dict.fromkeys(missing[name] for name in names if name in missing))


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


def _growing(summary: AssessSummary) -> tuple[str, list[str]]:
    now = summary["now"]
    growing, rt, rate = now["growing"], now["rt"], now["growth_rate"]
    verdict, sentences = "Not known", []
    if growing is not None:
        verdict = next(word for least, word in _VERDICTS if growing >= least)
        sentences.append(f"The chance that it is growing is {chance(growing)}.")
    if rt is not None:
        word = ("{:.1f}" if rt["q95"] - rt["q05"] > 0.5 else "{:.2f}").format
        value, dated = f"about {word(rt['median'])} ({between(rt, word)})", known(summary["observed"]["rt_date"])
        when = f"is {value}" if _days_since(summary, dated) <= 7 else f"was {value} on {day(summary, dated)}"
        sentences.append(f"Rt, the number whom each case infects, {when}.")
    if rate is not None:
        sentences.append(_pace(rate))
    missing = now["missing"]
    if growing is None:
        sentences.append(missing["growing"])
        if _days_since(summary, summary["observed"]["last_onset"]) > _LONG_QUIET or (now["no_more_cases"] or 0) >= _OVER:
            verdict = "No sign of it"
    if rt is None and missing["rt"] not in sentences:
        sentences.append(f"Rt cannot be given. {missing['rt']}")
    return verdict, sentences


def _days_since(summary: AssessSummary, spelt: str | None) -> float:
    cases = summary["observed"]
    today, last = cases["today"], spelt or cases["today"]
    return (
        (date.fromisoformat(today) - date.fromisoformat(last)).days
        if cases["dated"]
        else float(today) - float(last)
    )


def _pace(rate: Spread) -> str:
    slow, middle, fast = sorted(map(abs, (rate["q05"], rate["median"], rate["q95"])))

    def days(speed: float) -> float:
        return math.log(2) / max(abs(speed), 1e-9)

    if rate["q05"] < 0 < rate["q95"]:
        halving, doubling = counted(days(rate["q05"]), "day"), counted(days(rate["q95"]), "day")
        return f"Daily onsets could be doing anything from halving in {halving} to doubling in {doubling}."
    if days(middle) > _STEADY:
        return "Daily onsets are nearly steady."
    change = "double" if rate["median"] > 0 else "halve"
    return f"Daily onsets {change} in about {counted(days(middle), 'day')} ({from_to(days(fast), days(slow), _days)})."


def _days(days: float) -> str:
    return f"over {_STEADY}" if days > _STEADY else whole(days)


def _missed(summary: AssessSummary) -> tuple[str, list[str]]:
    now, cases = summary["now"], summary["observed"]
    late, never, sentences = now["unreported"], cases["never_listed"], []
    share = f"This assumes that {exact_percent(cases['share'])} of cases are listed sooner or later."
    if cases["share"] == 1:
        share = "This assumes that every case is listed sooner or later; if some never are, give --share."
    if "missed" in now:
        sentences.append(
            f"Among the {people(summary['network']['people'])} on record, about "
            f"{_about(now['missed'])} have been infected and are not on the list. About {_about(now['hidden'])} "
            "of them are still infected, ill or not yet ill."
        )
        if summary["is_tracing_sheet"]:
            sentences.append("A tracing sheet cannot show spread beyond them, so there may be more.")
        if late is not None and late["q95"] >= 1:
            sentences.append(
                f"By the delays in reporting, about {_about(late)} are ill already and will be reported."
            )
        return f"About {whole(now['missed']['median'])}", [*sentences, share]
    if late is None:
        sentences.append(_why(summary, "unreported"))
    elif late["q95"] < 1:
        sentences.append("No late reports are expected of those who have fallen ill so far.")
    else:
        sentences.append(f"About {_about(late)} have fallen ill and will be reported late.")
    if never is not None:
        sentences.append(f"About {_about(never)} have fallen ill and will never be listed.")
    sentences += [share, "Those who are infected but not yet ill are not counted."]
    if late is None:
        return "Not known" if never is None else f"About {whole(never['median'])} or more", sentences
    total = late["median"] + (never["median"] if never else 0)
    return f"About {whole(total)}" if total >= 0.5 else "Probably none", sentences


def _visits(summary: AssessSummary, tables: Tables, anonymous: bool) -> tuple[str, list[str], str]:
    if "visits" not in tables:
        return "Not known", *_asking(summary, anonymous)
    visits = tables["visits"]
    if visits.empty:
        return (
            "Nobody stands out",
            ["No recorded contact is likely enough to be infected today.", NO_DIAGNOSIS],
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
        f"about {chances.sum():.{int(chances.sum() < 2)}f} of them to be infected. The order also counts whom each would go on to infect."
    )
    verdict = (
        "Nobody stands out"
        if chances.max() < 0.01
        else people(len(first)) + " first" * (len(first) < len(visits))
    )
    return verdict, [*sentences, NO_DIAGNOSIS], ""


def _doses(summary: AssessSummary, tables: Tables, anonymous: bool) -> tuple[str, list[str], str]:
    if "plan" not in summary:
        return "No plan yet", *_asking(summary, anonymous, "--doses")
    plan, chosen = summary["plan"], list(tables["plan"]["person"])
    first = "" if anonymous or not chosen else f", beginning with {listing(chosen[:MOST_NAMED])}"
    without, within = plan["infections"], plan["infections_with_plan"]
    sentences = [
        plan["description"].replace("On day 0,", "Today,"),
        f"They are in plan.csv{first}.",
        f"Among the people on record, that cuts further infections from {without['mean']:,.1f} on average "
        f"({between(without)}) to {within['mean']:,.1f} ({between(within)}).",
        f"Giving the doses to the cases' closest contacts would leave {plan['infections_with_ring']['mean']:,.1f}.",
    ]
    if plan["averted"] is None or plan["averted"]["low"] <= 0:
        sentences.append(f"In {counted(plan['runs'], 'run')}, that cannot be told apart from doing nothing.")
    return people(plan["people"]), sentences, ""


def _end(summary: AssessSummary) -> tuple[str, list[str]]:
    now = summary["now"]
    none, wait, nobody = now["no_more_cases"], now["days_until_over"], now.get("nobody_infected")
    verdict, sentences = "Not known", []
    if none is not None:
        verdict = "Probably now" if none >= _OVER else "Not yet"
        sentences.append(f"By the list, the chance that no further case comes is {chance(none)}.")
    if wait:
        when = day(summary, summary["observed"]["today"], wait)
        verdict = f"Not before {when}"
        sentences.append(f"It reaches 95% after {counted(wait, 'more day')} without a new case, on {when}.")
    sentences += filter(None, [_why(summary, "no_more_cases", "days_until_over")])
    if nobody is not None:
        sentences.append(f"By the contacts, the chance that nobody is infected today is {chance(nobody)}.")
        if nobody < _OVER and not wait:
            verdict = "Not yet"
        if none is not None and (abs(nobody - none) > 0.1 or (nobody >= _OVER) != (none >= _OVER)):
            sentences.append(
                "That is lower, as it also counts whoever is still ill or will never be listed. Go by the lower."
                if nobody < none
                else "That is higher, but it sees only the recorded contacts. Go by the lower."
            )
    if verdict.startswith("Not ") and none is not None and not summary["observed"]["today_given"]:
        sentences.append(
            "Today is taken to be the list's latest date; if quiet days have passed since, give --today."
        )
    if verdict == "Probably now":
        sentences.append("An official declaration may have a waiting time of its own.")
    return verdict, sentences
