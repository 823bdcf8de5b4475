"""The keys of each verb's summary, read from their types and docstrings and from the list of outputs."""

import ast
import inspect
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from itertools import pairwise
from types import NoneType, UnionType
from typing import Any, NamedTuple, Union, get_args, get_origin, get_type_hints, is_typeddict

from epiweave.outputs import OUTPUTS, Role
from epiweave.summaries.common import Interval, Move, Spread
from epiweave.summaries.run import BurdenSpreads, Difference, Differences, SpentAndAverted
from epiweave.summaries.solve import SolvedValues


class Key(NamedTuple):
    type: Any
    meaning: str
    is_required: bool = False


def summary_type(verb: str) -> Any:
    module = import_module(f"epiweave.summaries.{'run' if verb == 'plan' else verb}")
    return getattr(module, f"{verb.capitalize()}Summary")


def keys(declared: Any) -> dict[str, Key]:
    """Those of a TypedDict, its bases' first."""
    if declared is Move:  # "from" cannot be a name in a class, so these keys are described together
        return {name: Key(hint, "", True) for name, hint in get_type_hints(Move).items()}
    own, bases = _source(declared)
    collected = dict(_of_outputs(declared))
    for base in bases:
        collected |= keys(base)
    hints = get_type_hints(declared)
    return collected | {
        name: Key(hints[name], meaning, name in declared.__required_keys__) for name, meaning in own.items()
    }


@cache
def _source(declared: Any) -> tuple[dict[str, str], list[Any]]:
    """The docstrings of its keys, and its bases. Python 3.11 keeps neither."""
    (definition,) = ast.parse(inspect.getsource(declared)).body
    meanings = {}
    for line, following in pairwise([*definition.body, None]):
        if isinstance(line, ast.AnnAssign):
            if not isinstance(following, ast.Expr):
                raise ValueError(f"{declared.__name__}.{line.target.id} needs a docstring.")
            meanings[line.target.id] = following.value.value
    module = inspect.getmodule(declared)
    return meanings, [getattr(module, base.id) for base in definition.bases if base.id != "TypedDict"]


def _of_outputs(declared: Any) -> Iterator[tuple[str, Key]]:
    for output in OUTPUTS:
        if declared is BurdenSpreads and output.role is Role.BURDEN:
            yield output.name, Key(Spread | None, output.meaning)
        if declared is SpentAndAverted and output.role is Role.SPENT:
            yield output.name, Key(Spread, output.meaning)
        if declared is SpentAndAverted and output.averted:
            yield output.averted, Key(Spread, f"The baseline's {output.noun} less these, run by run")
            meaning = "Student's interval for the mean of that; null for a single run"
            yield f"{output.averted}_interval", Key(Interval | None, meaning)
        if declared is Differences and output.averted:
            yield output.name, Key(Difference, f"The difference in {output.noun}")
        if declared is SolvedValues and output.from_equations:
            yield output.name, Key(float, output.meaning)


def alternatives(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def rows(declared: dict[str, Key], listed: dict[str, Key] | None = None) -> list[tuple[str, str]]:
    """Each dotted key with its meaning, except those ``listed`` elsewhere."""
    return list(_rows(declared, listed or {}, "", {}))


def _rows(
    declared: dict[str, Key], listed: dict[str, Key], prefix: str, seen: dict[Any, str]
) -> Iterator[tuple[str, str]]:
    for name, key in declared.items():
        if listed.get(name) == key:
            continue
        path, inner = _innermost(prefix + name, key.type)
        if inner in (Spread, Interval):
            yield f"`{path}`", f"{key.meaning} ({'a spread' if inner is Spread else '`low` and `high`'})"
        elif not is_typeddict(inner) or inner is Move:
            yield f"`{prefix}{name}`", key.meaning
        elif inner in seen:
            yield f"`{path}`", f"{key.meaning}, with the keys of `{seen[inner]}`"
        else:
            seen[inner] = path
            yield f"`{path}`", key.meaning
            shared = _innermost("", listed[name].type)[1] if name in listed else None
            yield from _rows(keys(inner), keys(shared) if shared else {}, f"{path}.", seen)


def _innermost(path: str, hint: Any) -> tuple[str, Any]:
    """What a key holds, through null, lists and tables by name."""
    hint = next(each for each in alternatives(hint) if each is not NoneType)
    if get_origin(hint) in (dict, list):
        return _innermost(path + (".NAME" if get_origin(hint) is dict else "[]"), get_args(hint)[-1])
    return path, hint
