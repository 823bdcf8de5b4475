"""What a situation report takes for granted."""

from epiweave.reports.assess.words import day
from epiweave.reports.parts.assumptions import values_table
from epiweave.reports.parts.page import Block, Bullets, Paragraph, ReportSection
from epiweave.reports.parts.words import between
from epiweave.summaries.assess import AssessSummary
from epiweave.summaries.common import Spread
from epiweave.wording import counted, exact_percent, number, whole

_SOURCES = {
    "given": "as was given or published",
    "reports": "by the list's own dates",
    "disease": "by the model of the disease",
    "pairs": "by the list's own pairs of cases",
}


def assumptions(summary: AssessSummary) -> ReportSection:
    blocks: list[Block] = [
        Paragraph("Try other plausible values before you rely on a number. summary.json records them all."),
        Bullets("The list of cases", _list(summary)),
    ]
    if "sampling" in summary:
        blocks += [
            Bullets("The contacts", _contacts(summary)),
            Bullets("The disease", summary["model"]["description"]),
        ]
        updated = {
            name: f"Updated by the cases to {number(spread['median'])} ({between(spread, number)})"
            for name, spread in summary["sampling"]["parameters"].items()
        }
        blocks += values_table(summary["model"], updated)
    return ReportSection("What was assumed", blocks)


def _list(summary: AssessSummary) -> list[str]:
    cases = summary["observed"]
    share = "Every case is" if cases["share"] == 1 else f"{exact_percent(cases['share'])} of cases are"
    items = [f"{share} listed sooner or later, and the list is up to date on {day(summary, cases['today'])}."]
    if (delay := cases["delay"])["source"] == "none":
        items.append("Cases are listed on the day of onset, since no delay is known.")
    else:
        items.append(
            f"Half are reported within {counted(delay['median'], 'day')} of onset, and 95% within "
            f"{counted(delay['q95'], 'day')}, {_SOURCES[delay['source']]}."
        )
    if cases["imputed_onsets"]:
        items.append(f"The onset is imputed for {counted(cases['imputed_onsets'], 'case')} without one.")
    if cases["imported"]:
        items.append(
            f"The list has {counted(cases['imported'], 'case')} infected elsewhere, whom Rt does not explain."
        )
    if interval := cases["serial_interval"]:
        items.append(
            f"A case falls ill {interval['mean']:.1f} days after their infector on average (the serial interval; "
            f"sd {interval['sd']:.1f}), {_SOURCES[interval['source']]}."
        )
    if cases["rt_date"]:
        how = f"is constant over each {cases['window']} days" if cases["window"] else "changes gradually"
        items.append(f"Rt {how}. Its latest value is for the onsets of {day(summary, cases['rt_date'])}.")
        items.append("Where a few cases infect most of the others, the range of Rt may be too narrow.")
    if offspring := cases["offspring"]:
        r = _given_or_estimated(offspring["r"], offspring["r_given"])
        dispersion = _given_or_estimated(offspring["dispersion"], offspring["dispersion_given"])
        items.append(
            f"For the end of the outbreak, the mean number whom a case infects is {r}, and the dispersion of "
            f"that number is {dispersion}. Nobody brings the disease in anew."
        )
    if (dying := cases["days_to_death"]) and summary["now"]["fatality"]:
        basis = (
            f"by {counted(dying['deaths'], 'death')} with both dates" if dying["deaths"] else "by assumption"
        )
        if dying["published"]:
            basis += f", from a starting value of {dying['published']:g}" * bool(dying["deaths"])
        items.append(f"Death comes {counted(dying['mean'], 'day')} after onset on average, {basis}.")
    return items


def _given_or_estimated(value: Spread, is_given: bool) -> str:
    middle = f"{value['median']:.2g}"
    return (
        f"given as {value['median']:g}"
        if is_given
        else f"estimated at {middle} ({between(value, '{:.2g}'.format)})"
    )


def _contacts(summary: AssessSummary) -> list[str]:
    sampling = summary["sampling"]
    outside = sampling["introductions"]
    unseen = "Infection passes only along these links, or comes from outside."
    if summary["is_tracing_sheet"]:
        unseen += (
            " A tracing sheet shows little but the cases' own contacts, so spread beyond them is not counted: "
            "more may be infected than this page says."
        )
    return [
        summary["network"]["description"],
        unseen,
        "Until today, a case went on meeting their contacts after being listed, unless the contacts' dates say "
        "otherwise. If cases were isolated, fewer are infected than this page says.",
        f"Everyone was susceptible on {day(summary, sampling['since'])}. Since then, about "
        f"{whole(outside['median'])} ({between(outside)}) came from outside or from a contact that is not recorded.",
        f"The chances come from {counted(sampling['draws'], 'draw')} of everyone's course of illness, in "
        f"{counted(sampling['chains'], 'Markov chain')}. The largest standard error of a person's chance is "
        f"{100 * sampling['disagreement']:.1f} percentage points.",
    ]
