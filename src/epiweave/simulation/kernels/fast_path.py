"""The same world and memory, with the features that a plain run lacks spelt out as constants.

The event loop is compiled a second time for these, and the compiler then drops every test of those features.
"""

from epiweave.compiled.decorators import inlined, resized
from epiweave.compiled.tuples import replaced
from epiweave.simulation.kernels.records import Work, World


@inlined
def is_plain(world: World, work: Work) -> bool:
    """Any model will do, on a fixed network of people who are all alike, with constant values and no action."""
    traits = len(world.susceptibility) == 1 and len(world.infectiousness) == 1 and not len(world.profiles)
    links = world.mixed_weight < 0.0 and not (world.churn or world.timetable.span or len(work.links.layers))
    others = world.has_rules or len(work.control.actions) > 0 or len(work.log) > 0
    return traits and links and world.schedule.constant and not others


@inlined
def plain_world(world: World) -> World:
    world = replaced(world, "has_rules", False)
    world = replaced(world, "churn", 0.0)
    world = replaced(world, "mixed_weight", -1.0)
    world = replaced(world, "profiles", resized(world.profiles, 0))
    world = replaced(world, "susceptibility", resized(world.susceptibility, 1))
    world = replaced(world, "infectiousness", resized(world.infectiousness, 1))
    world = replaced(world, "schedule", replaced(world.schedule, "constant", True))
    return replaced(world, "timetable", replaced(world.timetable, "span", 0.0))


@inlined
def plain_work(work: Work) -> Work:
    control = replaced(work.control, "actions", resized(work.control.actions, 0))
    work = replaced(work, "control", replaced(control, "finding", resized(control.finding, 0)))
    work = replaced(work, "links", replaced(work.links, "layers", resized(work.links.layers, 0)))
    return replaced(work, "log", resized(work.log, 0))
