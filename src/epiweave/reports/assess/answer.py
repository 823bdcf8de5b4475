"""What `epiweave assess` says in the terminal."""

from epiweave.reports.assess import findings
from epiweave.reports.assess.words import listing
from epiweave.reports.parts.answer import Answer, Tables
from epiweave.summaries.assess import AssessSummary


def answer(summary: AssessSummary, tables: Tables) -> Answer:
    lines = [findings.standing(summary)]
    if summary["now"]["fatality"] is not None:
        lines.append(findings.fatality(summary))
    for finding in findings.findings(summary, tables):
        lines += ["", f"{finding.question} {finding.verdict}.", *finding.sentences]
        lines += [f"  {finding.command}"] if finding.command else []
    lines += ["", *findings.ranges(summary)]
    if summary["anonymous"]:
        named = [f"{name}.csv" for name, table in tables.items() if "person" in table]
        lines.append(
            f"report.html names nobody. Share it alone: {listing([*named, 'summary.json'])} may hold names."
        )
    return lines, []
