"""Calling the kernels: the memory that they need, and what a batch of runs gives back."""

import threading
from dataclasses import dataclass, field

import numpy as np

from epiweave.actions.strategy import NO_ACTION, Strategy
from epiweave.arrays import Array
from epiweave.networks.contacts import Contacts
from epiweave.scenario.setup import Setup
from epiweave.simulation.kernels import layout
from epiweave.simulation.kernels.churn import SPARE
from epiweave.simulation.kernels.layout import Churn, Control, Links, Output, Queue, Work, World
from epiweave.simulation.kernels.outbreak import run_outbreaks
from epiweave.simulation.strategy_tables import action_tables
from epiweave.simulation.world import as_bits, build_world, writable

_CURVE_ROWS = 2**16


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive runs, with the fields of the kernel's ``Output`` cut to what was filled."""

    outcomes: Array
    finals: Array
    peaks: Array
    peak_days: Array
    person_days: Array
    curves: Array
    infected_runs: Array
    died_runs: Array


@dataclass(eq=False)
class Engine:
    """Makes any run of one setup, on any thread."""

    world: World
    contacts: Contacts
    sets: Array
    """The sets of states whose entries are counted: the infected, then those of each course."""
    actions: Array
    chosen: Array
    _threads: threading.local = field(default_factory=threading.local, repr=False)

    @classmethod
    def of(cls, setup: Setup, strategy: Strategy = NO_ACTION) -> "Engine":
        sets = [setup.model.infected, *(demand.states for demand in setup.demands if demand.course)]
        bits = writable([as_bits(states) for states in sets], "i8")
        return cls(
            build_world(setup, strategy),
            setup.contacts,
            bits,
            *action_tables(strategy, daily=setup.model.daily),
        )

    def run(self, first: int, count: int) -> Batch:
        """Make up to ``count`` runs, and at least one."""
        if not hasattr(self._threads, "memory"):
            self._threads.memory = _Memory(self, logging=False)
        return self._run(self._threads.memory, first, count)

    def replay(self, run: int) -> tuple[Batch, Array]:
        """One run, with every change of state in the order of time."""
        memory = _Memory(self, logging=True)
        batch = self._run(memory, run, 1)
        log = memory.work.log[: memory.work.queue.now["logged"][0]]
        return batch, log[np.argsort(log["time"], kind="stable")]

    def _run(self, memory: "_Memory", first: int, count: int) -> Batch:
        world, states = self.world, len(self.world.states)
        days = int(world.days) + 1
        while True:
            output = Output(
                outcomes=np.zeros(count, layout.OUTCOME),
                finals=np.zeros((count, states), np.int32),
                peaks=np.zeros((count, states), np.int32),
                peak_days=np.zeros((count, states), np.int32),
                person_days=np.zeros((count, states)),
                curves=np.empty(
                    (min(count * days, _CURVE_ROWS + days), 2 * states + len(self.sets)), np.int32
                ),
                sets=self.sets,
                infected_runs=np.zeros(world.size, np.int32),
                died_runs=np.zeros(world.size if world.states["dead"].any() else 0, np.int32),
            )
            done = run_outbreaks(world, memory.work, memory.churn, output, first)
            if full := int(memory.work.queue.now["full"][0]):
                memory.grow(full)
            if done:
                break
        outcomes, finals, peaks, peak_days, person_days = (column[:done] for column in output[:5])
        curves = output.curves[: outcomes["rows"].sum()]
        return Batch(
            outcomes, finals, peaks, peak_days, person_days, curves, output.infected_runs, output.died_runs
        )


class _Memory:
    """One thread's buffers. Pages that no run touches cost nothing."""

    def __init__(self, engine: Engine, *, logging: bool) -> None:
        world, contacts = engine.world, engine.contacts
        self.world, self.contacts, self.actions, self.chosen = world, contacts, engine.actions, engine.chosen
        self.spells = world.size * len(self.actions) + 1
        follows_up = np.isin(self.actions["kind"], (layout.TRACE, layout.RING)).any()
        self.meetings = len(contacts.neighbours) + 1024 if world.churn and follows_up else 0
        self.events = 2 * world.size + 1024
        self.log = 4 * world.size + 1024 if logging else 0
        self.arena = 2 * (len(contacts.neighbours) + SPARE * world.size)
        self.allocate()

    def grow(self, full: int) -> None:
        self.events *= 4 if full & layout.EVENTS_FULL else 1
        self.log *= 4 if full & layout.LOG_FULL else 1
        self.spells *= 4 if full & layout.SPELLS_FULL else 1
        self.meetings *= 4 if full & layout.MEETINGS_FULL else 1
        self.arena *= 2 if full & layout.ARENA_FULL else 1
        self.allocate()

    def allocate(self) -> None:
        world, size = self.world, self.world.size
        links, self.churn = self.network()
        widest = size * max(len(self.contacts.layer_names), 1) + 1
        self.work = Work(
            queue=self.queue(),
            links=links,
            control=self.control(),
            people=np.zeros(size, layout.PERSON),
            due=np.full(size, np.inf, np.float32),
            touched=np.zeros(size, np.uint32),
            leaves=np.zeros(size if world.churn else 0),
            picks=np.zeros(widest, np.uint64),
            candidates=np.zeros(widest, layout.CANDIDATE),
            pressure=np.zeros(size if world.has_rules else 0, layout.PRESSURE),
            flows=np.zeros((int(world.days) + 1, len(world.moves)), np.int32),
            move_times=np.zeros(len(world.moves)),
            outcome=np.zeros(1, layout.OUTCOME),
            log=np.zeros(self.log, layout.LOGGED),
        )

    def control(self) -> Control:
        kinds = self.actions["kind"]
        return Control(
            actions=self.actions,
            people=self.chosen,
            distancing=np.flatnonzero(kinds == layout.DISTANCE),
            finding=np.flatnonzero(kinds == layout.FIND),
            campaigns=np.zeros(len(kinds), layout.CAMPAIGN),
            wards=np.zeros(self.world.size if len(kinds) else 0, layout.WARD),
            spells=np.empty(self.spells, layout.SPELL),
            meetings=np.empty(self.meetings, layout.MEETING),
        )

    def queue(self) -> Queue:
        days, events = int(self.world.days) + 2, self.events
        # A large outbreak then has some dozens of events in a bucket. A power of two keeps the products exact.
        per_day = 2 ** int(np.log2(np.clip(self.world.size / 4096, 4, 2**22 / days)))
        chunks = events // (layout.CHUNK - 1) + min(per_day * days, events) + 1
        return Queue(
            now=np.zeros(1, layout.NOW),
            per_day=float(per_day),
            buckets=np.zeros(per_day * days, np.uint32),
            events=np.empty(events, layout.EVENT),
            spare_events=np.empty(events + 1, np.uint32),
            chunks=np.empty(chunks * layout.CHUNK, layout.ENTRY),
            spare_chunks=np.empty(chunks, np.uint32),
            opened=np.empty(events + 1, layout.ENTRY),
            slot_ends=np.empty(2 * events + 1, np.uint32),
            sorted=np.empty(events, layout.ENTRY),
            heap=np.empty(events + 1, layout.ENTRY),
        )

    def network(self) -> tuple[Links, Churn]:
        contacts = self.contacts
        offsets = writable(contacts.offsets, "i8")
        entries = (
            writable(contacts.neighbours, "i4"),
            writable(contacts.weights, "f8"),
            writable(contacts.layers, "u1"),
        )
        if not self.world.churn:
            no_links, none = np.zeros(0, layout.LINK), np.zeros(0, np.int64)
            return Links(offsets[:-1], offsets[1:], *entries), Churn(no_links, no_links, none, none)
        owners = contacts.owners()
        once = owners < contacts.neighbours
        original = np.zeros(int(once.sum()), layout.LINK)
        original["a"], original["b"] = owners[once], contacts.neighbours[once]
        original["weight"] = 1 if contacts.weights is None else contacts.weights[once]
        original["layer"] = 0 if contacts.layers is None else contacts.layers[once]
        first, last, room = (np.zeros(contacts.size, np.int64) for _ in range(3))
        arena = (np.zeros(self.arena if len(column) else 0, column.dtype) for column in entries)
        moving = np.zeros(len(original), np.int64)
        return Links(first, last, *arena), Churn(original, original.copy(), room, moving)
