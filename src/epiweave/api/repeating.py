"""The command that assesses a scenario, so that an answer can say what to type next."""

import json
from typing import Any

from epiweave.scenario.spec import ScenarioSpec
from epiweave.tables.counts.hints import flag

_FLAGS = {
    "model.use": "--disease",
    "network.file": "--contacts",
    "network.people": "--people",
    "observed.today": "--today",
    "observed.share": "--share",
    "run.seed": "--seed",
    "run.runs": "--runs",
}


def assess_command(spec: ScenarioSpec) -> str | None:
    """None where a part of the scenario is in no file."""
    origin, cases = spec.origin, spec.given("observed.cases")
    values = {key: spec.given(key) for key in origin.changed}
    is_plain = not origin.text
    if origin.frames or spec.network is not None or None in values.values():
        return None
    if is_plain and ScenarioSpec.of({"observed": {"cases": cases}}).with_values(values).tables != spec.tables:
        return None
    words = [flag("epiweave assess", origin.name or cases)]
    for key, value in values.items():
        if is_plain and key in ("network.file", "observed.tests") and value == cases:
            continue  # a workbook's other sheets are found unasked
        if (r0 := r0_of(value)) is not None and is_plain and key == "parameters.beta":
            words.append(flag("--r0", r0))
        elif key in _FLAGS and not isinstance(value, list) and not (key == "model.use" and origin.text):
            words.append(flag(_FLAGS[key], _text(value)))
        else:
            words.append(flag("--set", f"{key}={_text(value)}"))
    return " ".join(words)


def r0_of(value: Any) -> str | None:
    """The ``--r0`` that gives a parameter this value, if any does."""
    r0 = value.get("r0") if isinstance(value, dict) and value.get("of") == "typical" else None
    if isinstance(r0, dict):
        return "-".join(map(_text, r0["between"])) if "between" in r0 else None
    return None if r0 is None else _text(r0)


def _text(value: Any, *, quoted: bool = False) -> str:
    """As ``--set`` reads it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(key)}={_text(each, quoted=True)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_text(each, quoted=True) for each in value) + "]"
    if isinstance(value, str) and not quoted:
        return value
    return f"{value:.15g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else json.dumps(key, ensure_ascii=False)
