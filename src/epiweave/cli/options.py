"""The options that commands share, and what they do with them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from epiweave.api.sources import is_scenario
from epiweave.errors import InputError

if TYPE_CHECKING:
    from epiweave.scenario.scenario import Scenario

Source = Annotated[
    str,
    Argument(
        metavar="SCENARIO", help="A scenario file, a bundled example, or a contact file with --disease."
    ),
]
Disease = Annotated[str | None, Option(metavar="NAME", help="A bundled disease or model, such as influenza.")]
R0 = Annotated[
    float | None,
    Option("--r0", metavar="X", help="The disease's R0: how many people a typical case infects."),
]
People = Annotated[Path | None, Option(metavar="FILE", help="A table of people's attributes, ids first.")]
Columns = Annotated[
    str | None,
    Option(
        metavar="ROLE=COLUMN,...", help="Which column is which, as in source=h1+m1,target=h2+m2,weight=5."
    ),
]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Where the results go. [default: results/NAME-COMMAND]")
]
Json = Annotated[bool, Option("--json", help="Print the summary, and nothing else, on standard output.")]
NoReport = Annotated[bool, Option("--no-report", help="Do not write report.html.")]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a scenario key, as in run.days=100.")
]
Runs = Annotated[int | None, Option(metavar="N", help="How many outbreaks to simulate.")]
Seed = Annotated[int | None, Option(metavar="N", help="The seed of the random numbers.")]
Workers = Annotated[int | None, Option(metavar="N", help="How many threads to use. [default: all cores]")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to do the work on.")]
# Every command takes the common options, so that one script can pass them to all.
UnusedRuns = Annotated[int | None, Option("--runs", hidden=True)]
UnusedSeed = Annotated[int | None, Option("--seed", hidden=True)]
UnusedWorkers = Annotated[int | None, Option("--workers", hidden=True)]


def open_scenario(
    source: str,
    settings: list[str] | None,
    *,
    disease: str | None = None,
    r0: float | None = None,
    people: Path | None = None,
    columns: str | None = None,
) -> "Scenario":
    """The scenario that the arguments describe. A data file stands for a scenario with just that network."""
    from epiweave.scenario.scenario import Scenario, as_spec, load

    if is_scenario(source):
        scenario = load(source)
        if disease and as_spec(scenario).file.model:
            raise InputError(
                f"{source}: has a [model] already. Leave out --disease, or use --set model.use=NAME."
            )
    else:
        title = f"{disease.capitalize()} on {Path(source).name}" if disease else Path(source).name
        scenario = Scenario(title=title, network={"file": source})
    values: dict[str, Any] = {"model.use": disease, "network.people": people and people.absolute()}
    values |= read_columns(columns) | read_settings(settings)
    scenario = scenario.with_values({key: value for key, value in values.items() if value is not None})
    if r0 is None:
        return scenario
    from epiweave.scenario.resolution import r0_setting

    require_model(source, scenario)
    return scenario.with_values(r0_setting(as_spec(scenario), r0, values))


def read_columns(columns: str | None) -> dict[str, Any]:
    """Digits give a position, and ``+`` joins the columns of one id."""
    values: dict[str, Any] = {}
    for entry in () if columns is None else columns.split(","):
        role, _, given = (part.strip() for part in entry.partition("="))
        key = f"network.columns.{role.lower()}"
        names = [name.strip() for name in given.split("+")]
        if not role.isalpha() or not all(names) or key in values:
            raise InputError(
                f"--columns {columns}: give each role once, with its column, as in source=2,target=3."
            )
        places = [int(name) if name.isdecimal() and len(name) < 10 else name for name in names]
        values[key] = places if len(places) > 1 else places[0]
    return values


def read_settings(settings: list[str] | None) -> dict[str, Any]:
    from epiweave.scenario.keys import read_value

    values = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: give a key and a value, as in --set run.days=100.")
        values[key.strip()] = read_value(value)
    return values


def require_model(source: str, scenario: "Scenario") -> None:
    from epiweave.models.library import bundled_names
    from epiweave.scenario.scenario import as_spec

    if as_spec(scenario).file.model is None and not is_scenario(source):
        raise InputError(
            f"{source}: is taken for a contact file, so add --disease with one of {', '.join(bundled_names())}. "
            "A scenario file's name ends in .toml."
        )
