"""The list of commands."""

from typing import Annotated

import typer

from epiweave.cli.example import example
from epiweave.cli.verb_command import command_of
from epiweave.verbs import VERBS
from epiweave.version import __version__

app = typer.Typer(
    help="Outbreaks on contact networks: how they spread, and whom to protect.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for verb in VERBS.values():
    app.command(verb.name, help=verb.question)(command_of(verb))
app.command()(example)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"epiweave {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass
