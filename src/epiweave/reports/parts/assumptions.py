"""What a result takes for granted, and where its values come from."""

from epiweave import wording
from epiweave.reports.parts import words
from epiweave.reports.parts.page import Block, Bullets, Paragraph, ReportSection, ReportTable

R0_MEANINGS = {
    "typical": ("For a typical case", "People infected by someone whom a random first case infected."),
    "network": (
        "Where contact is closest",
        "The growth of each generation where spread is fastest. One close household can carry all of it.",
    ),
    "index_case": ("From a first case", "People whom a first case infected, on average, in these runs."),
    "mean_field": ("If everyone mixed evenly", "The textbook figure, which ignores who meets whom."),
}


def caution(summary: words.Summary) -> str:
    """The assumptions in brief, for the top of the page."""
    assumed = [name for name, source in summary["model"]["sources"].items() if source.startswith("Assumed")]
    chance = "their ranges show chance alone" if "run" in summary else "leave out chance"
    text = f"These results come from a model, and {chance}."
    if assumed:
        text += f" Some values are assumed, not measured: {', '.join(assumed).replace('_', ' ')}."
    return f"{text} All the assumptions are listed at the end."


def assumptions(summary: words.Summary) -> ReportSection:
    model, run = summary["model"], summary.get("run")
    clock = "in steps of one day" if model["clock"] == "daily" else "in continuous time"
    if run:
        subject = "The ranges"
        how = f"{wording.counted(run['runs'], 'run')} of up to {wording.counted(run['days'], 'day')}, "
        how += f"{clock}, with seed {run['seed']}."
    elif "solve" not in summary:
        subject, how = "The intervals" if "fit" in summary else "The figures", f"The model runs {clock}."
    else:
        subject, solve = "The curves", summary["solve"]
        how = f"{wording.counted(solve['days'], 'day')}, solved with the {words.METHODS[solve['method']]}."
        if solve["accuracy"]:
            how += f" The numerical error is about {solve['accuracy']:.0e} of a state's largest count."
    blocks: list[Block] = [
        Paragraph(
            f"The results hold only as far as these assumptions do. {subject} leave out doubt about the "
            "given values and about contacts that were never recorded, so try other plausible values before "
            "you rely on a number."
        ),
        Bullets("The people and the start", [summary["network"]["description"], *summary["start"]]),
        Bullets("The disease", model["description"]),
    ]
    sources = model["sources"] | dict.fromkeys(summary.get("estimates", ()), "Estimated from the counts")
    values = [
        [name, _value(model["parameters"].get(name, "")), sources.get(name, "Set in the scenario")]
        for name in {**model["parameters"], **model["sources"]}
    ]
    if values:
        blocks.append(
            ReportTable("Values and their sources", ["Name", "Value", "Source"], values, numeric=False)
        )
    r0 = [
        [name, wording.number(value), meaning + ("" if key == "index_case" else words.r0_omissions(summary))]
        for key, (name, meaning) in R0_MEANINGS.items()
        if (value := summary.get("r0", {}).get(key)) is not None
    ]
    if r0:
        blocks.append(
            ReportTable("The reproduction number, R0", ["Kind", "Value", "Meaning"], r0, numeric=False)
        )
    blocks.append(Paragraph(f"{how} The file summary.json records the whole scenario."))
    return ReportSection("What was assumed", blocks)


def _value(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"
