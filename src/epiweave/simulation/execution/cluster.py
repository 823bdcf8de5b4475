"""Work on a Dask cluster. What many tasks need travels to each worker once, and no worker reads a file."""

import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import distributed
import numpy as np

import epiweave
from epiweave.actions.strategy import Strategy
from epiweave.errors import InputError
from epiweave.networks.contacts import Contacts
from epiweave.notices import collect_warnings, logger
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.engine import Batch, Engine
from epiweave.simulation.execution.threads import Batches, in_order, run_range

T = TypeVar("T")
SECONDS_TO_CONNECT = 10
_SECONDS_A_TASK = 0.5
_NOBODY = Contacts(0, np.zeros(1, np.int64), np.zeros(0, np.int32))
_LOST = (CancelledError, OSError, distributed.KilledWorker)


@contextmanager
def connect(given: object) -> Iterator["Cluster"]:
    """An address is connected to and left again; a client stays open."""
    with ExitStack() as stack:
        if isinstance(given, str):
            try:
                given = stack.enter_context(
                    distributed.Client(given, timeout=SECONDS_TO_CONNECT, set_as_default=False)
                )
            except (OSError, ValueError, TypeError, RuntimeError) as error:
                raise InputError(
                    f"{given}: no Dask scheduler answers there ({str(error).rstrip('.')}). Check the address, as in "
                    "tcp://10.0.0.5:8786."
                ) from None
        if not isinstance(given, distributed.Client):
            raise InputError(f"cluster is a {type(given).__name__}, but must be a Dask Client or an address.")
        try:
            cluster = Cluster(given)
            stack.callback(cluster.unload)
            yield cluster
        except _LOST as error:
            raise InputError(
                f"The cluster was lost, or a task stopped several of its workers ({type(error).__name__}). Check "
                "their logs and their memory, and run this again."
            ) from None


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self._network: tuple[Contacts, str] | None = None
        try:
            client.wait_for_workers(1, timeout=SECONDS_TO_CONNECT)
        except TimeoutError:
            raise InputError("The cluster has no workers. Start some with 'dask worker ADDRESS'.") from None
        # A lambda travels as code, so a worker can answer whatever it has installed.
        versions = client.run(lambda: __import__("epiweave").__version__, on_error="return")
        for worker, version in versions.items():
            _require_version(worker, version, epiweave.__version__)

    @property
    def threads(self) -> int:
        return max(int(sum(self.client.nthreads().values())), 1)

    def batches(self, resolved: ResolvedScenario, strategy: Strategy, first: int) -> Batches:
        """The runs from `first` on, in their order."""
        name = self._ship(_Job(self._share(resolved.contacts), replace(resolved, contacts=_NOBODY), strategy))
        try:
            yield from in_order(
                lambda begin, end: self._submit(_run_range, name, begin, end),
                first,
                resolved.runs,
                self.threads,
                _SECONDS_A_TASK,
            )
        finally:
            self._recall(name)

    def submit(
        self, function: Callable[[ResolvedScenario], T], resolved: ResolvedScenario
    ) -> "RemoteTask[T]":
        """Take the results of all tasks on one network before submitting any on another."""
        return self._submit(
            _with_network, self._share(resolved.contacts), function, replace(resolved, contacts=_NOBODY)
        )

    def unload(self) -> None:
        if self._network is not None:
            self._recall(self._network[1])
        self._network = None

    def _submit(self, function: Callable[..., T], *arguments: Any) -> "RemoteTask[T]":
        return RemoteTask(
            self.client.submit(_checked, epiweave.__version__, function, *arguments, pure=False)
        )

    def _share(self, contacts: Contacts) -> str:
        if self._network is None or self._network[0] is not contacts:
            self.unload()
            self._network = contacts, self._ship(contacts)
        return self._network[1]

    def _ship(self, cargo: object) -> str:
        """The scheduler keeps a plugin, and hands it to workers that join or restart later too."""
        name = f"epiweave-{uuid.uuid4().hex}"
        self.client.register_plugin(_Cargo(cargo), name=name)
        return name

    def _recall(self, name: str) -> None:
        with suppress(Exception):  # the cluster may be gone, and that is reported elsewhere
            if self.client.status == "running":
                self.client.unregister_worker_plugin(name)


class RemoteTask(Generic[T]):
    def __init__(self, future: Any) -> None:
        self.future = future

    def result(self) -> T:
        said = False
        while True:
            try:
                found: T = self.future.result(timeout=SECONDS_TO_CONNECT)
                return found
            except TimeoutError:
                if not said and not self.future.client.nthreads():
                    logger.info("The cluster has no workers left. Waiting for one; Ctrl-C stops.")
                    said = True


class _Cargo(distributed.WorkerPlugin):  # type: ignore[misc]
    def __init__(self, cargo: object) -> None:
        self.cargo = cargo


class _Job:
    """One strategy's runs, whose engine a worker builds once."""

    def __init__(self, network: str, resolved: ResolvedScenario, strategy: Strategy) -> None:
        self.network, self.resolved, self.strategy = network, resolved, strategy

    @cached_property
    def engine(self) -> Engine:
        with collect_warnings(forward=False):
            return Engine.of(replace(self.resolved, contacts=_cargo(self.network)), self.strategy)


def _cargo(name: str) -> Any:
    plugins = distributed.get_worker().plugins
    if name not in plugins:  # this worker joined while it was on its way
        raise distributed.Reschedule
    return plugins[name].cargo


def _require_version(worker: str, found: object, wanted: str) -> None:
    if found != wanted:
        has = f"epiweave {found}" if isinstance(found, str) else "no epiweave"
        raise InputError(
            f"The worker {worker} has {has}, but this is version {wanted}. Install the same version on every worker."
        )


def _checked(version: str, function: Callable[..., T], *arguments: Any) -> T:
    """A worker may have joined since the first check."""
    _require_version(distributed.get_worker().address, epiweave.__version__, version)
    return function(*arguments)


def _run_range(job: str, first: int, last: int) -> tuple[list[Batch], float]:
    return run_range(_cargo(job).engine, first, last)


def _with_network(network: str, function: Callable[[ResolvedScenario], T], resolved: ResolvedScenario) -> T:
    return function(replace(resolved, contacts=_cargo(network)))
