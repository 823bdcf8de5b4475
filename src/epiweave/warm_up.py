"""Compiling every kernel ahead of use: ``python -m epiweave.warm_up``. Building a wheel does it too.

It does small pieces of real work, so that each kernel gets the very types that commands give it.
"""

import tempfile
from pathlib import Path
from typing import Any

import epiweave as ew
from epiweave.equations.analysis.nonbacktracking import NonBacktracking
from epiweave.networks.generators import generate
from epiweave.notices import collect_warnings


def warm_up() -> None:
    """Load each kernel, or compile and keep it."""
    with collect_warnings(forward=False):
        _read()
        _solve()
        _simulate()
        _assess()
        _fit()


def _scenario(recovery: dict[str, Any], **tables: Any) -> "ew.Scenario":
    transitions = [{"from": "S", "to": "I", "by": "I", "rate": 0.2}, {"from": "I", "to": "R", **recovery}]
    return ew.Scenario(
        network={"kind": "small-world", "size": 20, "degree": 4, "rewire": 0.1},
        model={"states": ["S", "I", "R"], "transitions": transitions},
        start={"I": 1},
        run={"days": 10, "runs": 30},  # More runs than people go into histograms.
        **tables,
    )


def _read() -> None:
    # Only a file of megabytes is split by a kernel.
    rows = f"a,b,0.5,{'home' * 50}\nb,c,2,{'work' * 50}\n" * 12_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "contacts.csv")
        path.write_bytes(f"source,target,weight,layer\n{rows}".encode())
        ew.read_network(path)


def _solve() -> None:
    _ = NonBacktracking(generate("scale-free", size=20, degree=4, rewire=None, seed=1)).unweighted_radius
    ew.solve(_scenario({"rate": 1e6}))  # It is stiff, so both ordinary solvers are tried.
    ew.solve(_scenario({"after": {"dist": "gamma", "mean": 3, "sd": 1}}))
    ew.solve(_scenario({"rate": 0.2}, solve={"method": "euler"}))


def _simulate() -> None:
    _ = ew.simulate(_scenario({"rate": 0.2}, demand={"beds": {"states": "I", "per_day": 1}})).daily
    ew.plan(_scenario({"rate": 0.2}), doses=1)


def _assess() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cases.csv")
        path.write_text("id,onset\n0,1\n", encoding="utf-8")
        observed, parameters = {"cases": str(path), "effort": 0.25}, {"gamma": {"between": [0.1, 0.3]}}
        ew.plan(_scenario({"rate": "gamma"}, observed=observed, parameters=parameters), doses=1)


def _fit() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cases.csv")
        path.write_text("day,cases\n1,1\n2,0\n3,2\n", encoding="utf-8")
        fit = {
            "file": str(path),
            "observe": [{"column": "cases", "new": "I"}],
            "estimate": {"gamma": [0.1, 1]},
        }
        ew.fit(_scenario({"rate": "gamma"}, parameters={"gamma": 0.2}, fit={**fit, "method": "filter"}))


if __name__ == "__main__":
    warm_up()
