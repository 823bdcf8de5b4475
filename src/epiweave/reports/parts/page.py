"""The parts of a report, and the one self-contained HTML file that they make.

Every string in a part is plain text, which the template escapes. Text inside a Plotly figure is the
exception: pass it through `charts.label`.
"""

import base64
import gzip
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from epiweave.reports.parts.answer import Finding
from epiweave.version import __version__


@dataclass(frozen=True)
class KeyFigure:
    """One large number at the top of the page."""

    label: str
    value: str
    detail: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    title: str
    items: Sequence[str]


@dataclass(frozen=True)
class ReportTable:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: bool = True
    """Whether the columns after the first hold numbers, which align to the right."""


@dataclass(frozen=True)
class Slider:
    """Days to step through, each of which picks the points that some of a chart's traces show."""

    days: Sequence[int]
    start: int
    """The position in `days` at which the page opens and prints."""
    data: Mapping[str, Any]
    """What `showDay` in ``assets/page.js`` draws from."""


@dataclass(frozen=True)
class Chart:
    title: str
    figure: Mapping[str, Any]
    """A Plotly figure as plain lists and dictionaries."""
    caption: str
    slider: Slider | None = None


Block = Paragraph | Bullets | ReportTable | Chart


@dataclass(frozen=True)
class ReportSection:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    key_figures: Sequence[KeyFigure]
    answer: Sequence[str]
    """The few sentences that a reader in a hurry should take away."""
    warnings: Sequence[str]
    sections: Sequence[ReportSection]
    findings: Sequence[Finding] = ()

    def html(self) -> str:
        return _render("page.html", page=self, plotly=_packed_plotly(), version=__version__)

    def card(self, tables: Sequence[str]) -> str:
        """The top of the page, for a notebook."""
        return _render("card.html", page=self, tables=tables)


def _render(template: str, **values: Any) -> str:
    templates = Environment(
        loader=PackageLoader("epiweave.reports.parts", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates.get_template(template).render(**values)


@cache
def _packed_plotly() -> str:
    """Plotly's script at under half its size. The browser inflates it."""
    script = files("plotly").joinpath("package_data", "plotly.min.js").read_bytes()
    return base64.b64encode(gzip.compress(script, compresslevel=2, mtime=0)).decode("ascii")
