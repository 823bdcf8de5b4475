"""The five answers, in sentences, for the terminal and the report."""

import math
from collections.abc import Mapping

from epiweave.reports.assess.next_steps import whom_to_vaccinate, whom_to_visit
from epiweave.reports.assess.words import chance, day, days_since, only_cases
from epiweave.reports.parts.answer import Finding, Tables
from epiweave.reports.parts.words import between, from_to
from epiweave.summaries import known
from epiweave.summaries.assess import AssessSummary
from epiweave.summaries.common import Spread
from epiweave.wording import counted, exact_percent, people, whole

_OVER = 0.95
_VERDICTS = ((0.95, "Yes"), (0.75, "Probably"), (0.25, "Not clear"), (0.05, "Probably not"), (0, "No"))
_LONG_QUIET = 42
_STEADY = 100
"""A doubling time of more days than this is no news."""


def ranges(summary: AssessSummary) -> list[str]:
    """What the ranges mean, and whether those from contacts include doubt about the disease."""
    meaning = "Ranges in brackets hold the truth 9 times in 10, as far as the assumptions hold."
    if "sampling" not in summary:
        return [meaning]
    updated = summary["sampling"]["parameters"]
    if not updated:
        return [
            meaning,
            "Those from contacts take R0 as known. To include doubt, give a range, as in --r0 1.3-2.5.",
        ]
    if r0 := updated.get("r0"):
        found = f"{r0['median']:.1f} ({between(r0, '{:.1f}'.format)})"
        return [
            meaning,
            f"Those from contacts include doubt about the disease. The cases put R0 at about {found}.",
        ]
    return [
        meaning,
        f"Those from contacts include the doubt about {', '.join(updated)}, as updated by the cases.",
    ]


def findings(summary: AssessSummary, tables: Tables, *, anonymous: bool = False) -> list[Finding]:
    return [
        Finding("Is it growing?", *_growing(summary)),
        Finding("How many cases have we missed?", *_missed(summary)),
        Finding("Whom do we visit today?", *whom_to_visit(summary, tables, anonymous)),
        Finding("Who gets the doses?", *whom_to_vaccinate(summary, tables, anonymous)),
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


def _about(spread: Spread) -> str:
    middle, ends = whole(spread["median"]), between(spread)
    return middle if ends == middle else f"{middle} ({ends})"


def _why(summary: AssessSummary, *names: str) -> str:
    missing: Mapping[str, str] = summary["now"]["missing"]
    return " ".join(dict.fromkeys(missing[name] for name in names if name in missing))


def _growing(summary: AssessSummary) -> tuple[str, list[str]]:
    now = summary["now"]
    growing, rt, rate = now["growing"], now["rt"], now["growth_rate"]
    verdict, sentences = "Not known", []
    if growing is not None:
        verdict = next(word for least, word in _VERDICTS if growing >= least)
        sentences.append(f"The chance that it is growing is {chance(growing)}.")
    if rt is not None:
        word = ("{:.1f}" if rt["q95"] - rt["q05"] > 0.5 else "{:.2f}").format
        value, dated = (
            f"about {word(rt['median'])} ({between(rt, word)})",
            known(summary["observed"]["rt_date"]),
        )
        when = f"is {value}" if days_since(summary, dated) <= 7 else f"was {value} on {day(summary, dated)}"
        sentences.append(f"Rt, the number whom each case infects, {when}.")
    if rate is not None:
        sentences.append(_pace(rate))
    missing = now["missing"]
    if growing is None:
        sentences.append(missing["growing"])
        if (
            days_since(summary, summary["observed"]["last_onset"]) > _LONG_QUIET
            or (now["no_more_cases"] or 0) >= _OVER
        ):
            verdict = "No sign of it"
    if rt is None and missing["rt"] not in sentences:
        sentences.append(f"Rt cannot be given. {missing['rt']}")
    return verdict, sentences


def _pace(rate: Spread) -> str:
    """Each end of the range of growth, as a doubling or a halving time."""
    low, middle, high = (
        math.log(2) / (value or 1e-9) for value in (rate["q05"], rate["median"], rate["q95"])
    )

    def change(days: float, double: str, halve: str, steady: str) -> str:
        if abs(days) > _STEADY:
            return steady
        return f"{double if days > 0 else halve} in {counted(max(abs(days), 1), 'day')}"

    usual = f"Daily onsets {change(middle, 'double', 'halve', 'are nearly steady')}"
    if max(abs(low), abs(high)) <= _STEADY and low * high > 0:
        fast, slow = sorted((abs(low), abs(high)))
        return f"{usual} ({from_to(fast, slow)})."
    ends = dict.fromkeys(change(days, "doubling", "halving", "steady") for days in (low, high))
    return f"{usual} (from {' to '.join(ends)})." if len(ends) > 1 else f"{usual}."


def _missed(summary: AssessSummary) -> tuple[str, list[str]]:
    now, cases = summary["now"], summary["observed"]
    late, never = now["unreported"], cases["never_listed"]
    by_list = sum(each["median"] for each in (late, never) if each)
    share = f"This assumes that {exact_percent(cases['share'])} of cases are listed sooner or later."
    if cases["share"] == 1:
        share = "This assumes that every case is listed sooner or later; if some never are, give --share."
    if late is None:
        sentences = [_why(summary, "unreported")]
    elif late["q95"] < 1:
        sentences = ["No late reports are expected of those who have fallen ill so far."]
    else:
        sentences = [f"By the list, about {_about(late)} have fallen ill and will be reported late."]
    if never is not None:
        sentences.append(f"About {_about(never)} have fallen ill and will never be listed.")
    if "missed" not in now or only_cases(summary):
        total, sentences = (
            by_list,
            [*sentences, share, "Those who are infected but not yet ill are not counted."],
        )
        if late is None:
            return "Not known" if never is None else f"About {whole(total)} or more", sentences
    else:
        total = max(by_list, now["missed"]["median"])
        found = [
            f"Among the {people(summary['network']['people'])} on record, about {_about(now['missed'])} have been "
            f"infected and are not listed. About {_about(now['hidden'])} of them are still infected, ill or "
            "not yet ill."
        ]
        if now["missed"]["q95"] < 1:
            found = [
                f"Among the {people(summary['network']['people'])} on record, no unlisted infection is expected."
            ]
        if by_list >= now["missed"]["median"] + 1:
            found += [
                *sentences[late is None :],
                "That is more, so some are probably beyond the recorded contacts.",
            ]
        elif summary["is_tracing_sheet"]:
            found.append("A tracing sheet cannot show spread beyond them, so there may be more.")
        sentences = [*found, share]
    return f"About {whole(total)}" if total >= 0.5 else "Probably none", sentences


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
                "That is lower: it uses the contacts and any tests, and counts whoever is still ill. Go by the lower."
                if nobody < none
                else "That is higher, but it sees only the recorded contacts. Go by the lower."
            )
    if verdict.startswith("Not ") and none is not None and not summary["observed"]["today_given"]:
        sentences.append(
            "Today is taken to be the list's latest date; if quiet days have passed since, give --today."
        )
    if verdict == "Probably now":
        if not summary["observed"]["today_given"]:
            sentences.append("Today is taken to be the list's latest date, so check that it is right.")
        sentences.append("An official declaration may have a waiting time of its own.")
    return verdict, sentences
