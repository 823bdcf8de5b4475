"""Outbreaks on contact networks. Only the names exported here are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from epiweave.errors import InputError
from epiweave.version import __version__

if TYPE_CHECKING:
    from epiweave.api.fit import fit
    from epiweave.api.forecast import forecast
    from epiweave.api.network import describe, rank
    from epiweave.api.plan import plan
    from epiweave.api.simulate import simulate
    from epiweave.api.solve import solve
    from epiweave.api.sweep import sweep
    from epiweave.networks.network import Network, read_network
    from epiweave.results.result import Result, load_results
    from epiweave.scenario.scenario import Scenario, load

__all__ = [
    "InputError",
    "Network",
    "Result",
    "Scenario",
    "__version__",
    "describe",
    "fit",
    "forecast",
    "load",
    "load_results",
    "plan",
    "rank",
    "read_network",
    "simulate",
    "solve",
    "sweep",
]

# Imported on first use, so that the command line's help need not wait for Numba and pandas.
_HOMES = {
    "Network": "networks.network",
    "Result": "results.result",
    "Scenario": "scenario.scenario",
    "describe": "api.network",
    "fit": "api.fit",
    "forecast": "api.forecast",
    "load": "scenario.scenario",
    "load_results": "results.result",
    "plan": "api.plan",
    "rank": "api.network",
    "read_network": "networks.network",
    "simulate": "api.simulate",
    "solve": "api.solve",
    "sweep": "api.sweep",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'epiweave' has no attribute '{name}'")
        return getattr(import_module(f"epiweave.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
