"""What a result takes for granted, and where its values come from."""

from collections.abc import Iterable, Mapping

from epiweave import wording
from epiweave.reports.parts import words
from epiweave.reports.parts.page import Block, Bullets, Paragraph, ReportSection, ReportTable
from epiweave.summaries.common import ModelDescription
from epiweave.summaries.fit import FitSummary
from epiweave.summaries.run import Simulated
from epiweave.summaries.solve import SolveSummary
from epiweave.summaries.sweep import SweepSummary

Modelled = Simulated | SolveSummary | FitSummary | SweepSummary


def caution(summary: Modelled) -> str:
    """The assumptions in brief, for the top of the page."""
    assumed = [name for name, source in summary["model"]["sources"].items() if source.startswith("Assumed")]
    chance = "their ranges show chance alone" if "run" in summary else "leave out chance"
    if "today" in summary:
        chance = "their ranges show chance and the doubt about who is infected today"
    text = f"These results come from a model, and {chance}."
    if assumed:
        text += f" Some values are assumed, not measured: {', '.join(assumed).replace('_', ' ')}."
    return f"{text} All the assumptions are listed at the end."


def assumptions(summary: Modelled, estimated: Iterable[str] = ()) -> ReportSection:
    model = summary["model"]
    clock = "in steps of one day" if model["clock"] == "daily" else "in continuous time"
    if "run" in summary:
        subject, run = "The ranges", summary["run"]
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
    blocks += values_table(model, dict.fromkeys(estimated, "Estimated from the counts"))
    if r0 := _r0_rows(summary):
        blocks.append(
            ReportTable("The reproduction number, R0", ["Kind", "Value", "Meaning"], r0, numeric=False)
        )
    blocks.append(Paragraph(f"{how} The file summary.json records the whole scenario."))
    return ReportSection("What was assumed", blocks)


def values_table(model: ModelDescription, estimated: Mapping[str, str]) -> list[ReportTable]:
    """If the model has any values. ``estimated`` says where those come from that were not given."""
    sources = {**model["sources"], **estimated}
    values = [
        [name, _value(model["parameters"].get(name, "")), sources.get(name, "Set in the scenario")]
        for name in {**model["parameters"], **model["sources"]}
    ]
    table = ReportTable("Values and their sources", ["Name", "Value", "Source"], values, numeric=False)
    return [table] if values else []


def _r0_rows(summary: Modelled) -> list[list[str]]:
    if "r0" not in summary:
        return []
    r0, omissions = summary["r0"], words.r0_omissions(summary["r0"])
    kinds = [
        (
            "For a typical case",
            r0.get("typical"),
            f"People infected by someone whom a random first case infected.{omissions}",
        ),
        (
            "Where contact is closest",
            r0["network"],
            f"The growth of each generation where spread is fastest. "
            f"One close household can carry all of it.{omissions}",
        ),
        (
            "From a first case",
            summary["r0"]["index_case"] if "run" in summary else None,
            "People whom a first case infected, on average, in these runs.",
        ),
        (
            "If everyone mixed evenly",
            r0["mean_field"],
            f"The textbook figure, which ignores who meets whom.{omissions}",
        ),
    ]
    return [[name, wording.number(value), meaning] for name, value, meaning in kinds if value is not None]


def _value(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"
