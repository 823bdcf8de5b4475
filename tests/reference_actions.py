"""Strategies for the plain-Python engine, which always knows everyone's present state."""

import itertools
import math
from dataclasses import dataclass, replace

from reference import ACT, DOSE, FOUND, RESPOND, Outbreak, draw, uniform

TIMES = ("day", "until", "delay", "days", "protects_after")


@dataclass
class Effect:
    person: int
    number: int
    start: float
    end: float
    factor: float


class Controlled(Outbreak):
    def __init__(self, resolved, run, strategy):
        super().__init__(resolved, run)
        self.actions = [
            self.on_whole_days(action) if self.model.daily else action for action in strategy.actions
        ]
        self.effects, self.doses, self.booked, self.out_from = [], [], set(), {}
        self.met, self.ill, self.illness_began = [[] for _ in range(self.size)], set(), [0] * self.size
        self.listed = {person for person, row in self.past.items() if resolved.present.listed[row]}
        self.booked |= self.listed
        self.given, self.slots = [0] * len(self.actions), [0] * len(self.actions)
        for number, action in enumerate(self.actions):
            if action.do in ("vaccinate", "isolate", "inform"):
                self.during(
                    action, (action.day, ACT, 0, number), self.campaign, number, self.candidates(number), 0
                )

    @staticmethod
    def on_whole_days(action):
        times = {name: getattr(action, name) for name in TIMES if hasattr(action, name)}
        return replace(action, **{name: math.ceil(time) for name, time in times.items() if time < math.inf})

    def during(self, action, order, happen, *arguments):
        if action.day <= order[0] < min(action.until, self.resolved.days):
            self.at(order, happen, *arguments)
            return True
        return False

    def isolates(self, effect):
        return self.actions[effect.number].do in ("isolate", "isolate-cases", "trace")

    def let_through(self, source, target, layer, time):
        factors = {
            (effect.person, effect.number): effect.factor
            for effect in self.effects
            if effect.start <= time < effect.end
            and (effect.person == target or (effect.person == source and self.isolates(effect)))
        }
        for number, action in enumerate(self.actions):
            if (
                action.do == "distance"
                and action.day <= time < action.until
                and (action.layer is None or self.resolved.contacts.layer_names.index(action.layer) == layer)
            ):
                factors[number] = 1 - action.reduction
        return math.prod(factors.values())

    def mingles(self, person, time, until):
        cut_off = any(
            effect.person == person
            and self.isolates(effect)
            and effect.factor == 0
            and effect.start <= time
            and until <= effect.end
            for effect in self.effects
        )
        if self.state[person] in self.model.infectious and time < until and not cut_off:
            self.met[person] += [other for other, _, _ in self.contacts(person)]

    def entered(self, person, time, age):
        state = self.state[person]
        if state in self.model.ill and person not in self.ill:
            self.illness_began[person] = len(self.met[person])
        self.ill = self.ill | {person} if state in self.model.ill else self.ill - {person}
        if state in self.model.dead or state == self.model.gone:
            self.out_from.setdefault(person, time)
        for effect in self.effects if state not in self.model.ill else ():
            if effect.person == person and self.actions[effect.number].do == "isolate-cases":
                effect.end = min(effect.end, time)
        self.listed -= {person} - self.ill
        begins = person in self.past and self.episode[person] == 1
        for number, action in enumerate(self.actions):
            if action.do != "isolate-cases":
                continue
            sought, due = self.model.states.index(action.state), time - age + action.delay
            is_found = uniform(draw(self.stay_key(person), -5, number)) < action.share and (
                state == sought or (begins and self.has_passed(state, sought))
            )
            if person in self.listed:
                is_found, due = begins, -math.inf
            if is_found:
                when, since = max(due, action.day), self.illness_began[person]
                self.during(
                    action, (when, FOUND, person, number), self.find, person, number, when, when > due, since
                )

    def has_passed(self, state, sought):
        def ways(*way):
            yield way
            for exit in self.model.exits(way[-1]):
                for to in exit.shares.keys() - set(way):
                    yield from ways(*way, to)

        entries = {to for way in self.model.transmissions for to in way.shares}
        here = [way for entry in entries for way in ways(entry) if way[-1] == state]
        ill = [way for way in here if self.model.ill.issuperset(way)]
        return bool(ill) and all(sought in way for way in ill)

    def find(self, person, number, time, from_before, since):
        if self.state[person] in self.model.ill:
            self.restrict(person, number, time, math.inf)
        elif from_before:
            return
        self.met[person] += [other for other, _, _ in self.contacts(person)]
        for other, action in enumerate(self.actions):
            if action.do in ("trace", "ring-vaccinate"):
                when = time + action.delay
                order = (when, RESPOND, other, draw(self.key, person, -8, 4))
                self.during(action, order, self.respond, person, other, when, since)

    def restrict(self, person, number, time, days):
        action = self.actions[number]
        self.effects.append(
            Effect(person, number, time, min(time + days, action.until), 1 - getattr(action, "reduction", 1))
        )

    def within(self, people, depth):
        for _ in range(depth):
            people = list(
                dict.fromkeys(people + [c[0] for person in people for c in sorted(self.contacts(person))])
            )
        return people

    def ring(self, case, number, since):
        def place_in_line(person):
            return draw(self.key, case, -7, person | number << 32, 1) >> 32

        line = sorted(set(self.met[case][since:]), key=place_in_line)
        for _ in range(getattr(self.actions[number], "depth", 1) - 1):
            line += sorted(set(self.within(line, 1)) - {case, *line}, key=place_in_line)
        return line

    def respond(self, case, number, time, since):
        action = self.actions[number]
        for person in self.ring(case, number, since):
            if (
                uniform(draw(self.key, case, -7, person | number << 32)) >= action.share
                or person in self.out_from
            ):
                continue
            if action.do == "trace":
                self.restrict(person, number, time, action.days)
            elif person not in self.booked and self.given[number] < action.count:
                self.book(person, number, time)

    def book(self, person, number, time):
        action, slot = self.actions[number], 0
        if action.per_day < math.inf:
            slot = max(self.slots[number], math.floor(math.floor(time - action.day) * action.per_day))
            time = max(time, action.day + math.ceil((slot + 1) / action.per_day) - 1)
        if self.during(action, (time, DOSE, person, number), self.dose, person, number, time):
            self.booked.add(person)
            self.given[number] += 1
            self.slots[number] = slot + 1

    def dose(self, person, number, time):
        action = self.actions[number]
        if person in self.out_from:
            self.given[number] -= 1
            return
        self.booked.add(person)
        self.doses.append(person)
        takes = action.is_leaky or uniform(draw(self.key, person, -6)) < action.efficacy
        if takes and self.state[person] not in self.model.ill:
            factor = 1 - action.efficacy if action.is_leaky else 0
            self.effects.append(Effect(person, number, time + action.protects_after, math.inf, factor))

    def candidates(self, number):
        action = self.actions[number]
        if action.people is not None:
            yield from action.people.tolist()
            return
        eligible = range(self.size) if action.eligible is None else action.eligible.tolist()
        pool = eligible if action.method == "random" else range(self.size)
        for position in range(int(len(pool) * (math.log(len(pool) + 1) + 21))):
            bits = draw(self.key, -3, number, position)
            person = pool[int(uniform(bits) * len(pool))]
            if action.method == "acquaintance":
                known = sorted(self.contacts(person))
                person = known[int(uniform(draw(bits, 1)) * len(known))][0] if known else None
            if person in eligible:
                yield person

    def campaign(self, number, candidates, day):
        action, chosen = self.actions[number], []
        time, wanted = action.day + day, min(action.count, (day + 1) * getattr(action, "per_day", math.inf))
        while (
            self.given[number] + len(chosen) + 1 <= wanted and (person := next(candidates, None)) is not None
        ):
            if person not in (*chosen, *self.out_from, *(self.booked if action.do == "vaccinate" else ())):
                chosen.append(person)
        self.given[number] += len(chosen)
        for person in self.within(chosen, action.reach if action.do == "inform" else 0):
            if action.do == "vaccinate":
                self.dose(person, number, time)
            else:
                self.restrict(person, number, time, math.inf)
        self.during(action, (time + 1, ACT, 0, number), self.campaign, number, candidates, day + 1)

    def isolation_days(self, duration):
        total = 0
        for person in range(self.size):
            last = min(self.out_from.get(person, math.inf), self.resolved.days)
            spans = [
                (effect.start, min(duration if effect.end == math.inf else effect.end, last))
                for effect in self.effects
                if effect.person == person and self.isolates(effect) and effect.factor < 1
            ]
            for a, b in itertools.pairwise(sorted({time for span in spans for time in span})):
                total += (b - a) * any(start <= a and b <= end for start, end in spans)
        return total
