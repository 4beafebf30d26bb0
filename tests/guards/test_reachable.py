"""A bounded plant with many axes is solved on the states that it can reach."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import subst
from subst import Axis, Event, Instant, Option
from subst.core import space
from subst.guards import reachable


def moving(axes, name, changes, **more):
    """An option that changes these axes, by name."""
    return Option(name, {tuple(changes.get(axis.name, 0) for axis in axes): 1}, **more)


@dataclass(frozen=True)
class Kanban(subst.Plant):
    """From the PRISM benchmarks: four cells, with parts at work (x), in rework (y) or done (z)."""

    t: int

    @property
    def axes(self):
        return tuple(Axis(f"{kind}{i}", high=self.t) for i in range(4) for kind in "xyz")

    def running_costs(self, *x):
        return {}

    def events(self, *x):
        def event(name, rate, changes, **more):
            return Event(name, rate, [moving(self.axes, "go", changes, **more)])

        room = [sum(x[3 * i : 3 * i + 3]) < self.t for i in range(4)]
        events = [
            event("in", 1.0, {"x0": 1}, where=room[0], revenue=1),
            event("fork", 0.4, {"z0": -1, "x1": 1, "x2": 1}, where=room[1] & room[2]),
            event("join", 0.5, {"z1": -1, "z2": -1, "x3": 1}, where=room[3]),
            event("out", 0.9, {"z3": -1}),
        ]
        for i, (redo, done) in enumerate([(0.36, 0.84), (0.42, 0.98), (0.39, 0.91), (0.33, 0.77)]):
            events.append(event(f"redo {i}", redo, {f"x{i}": -1, f"y{i}": 1}))
            events.append(event(f"done {i}", done, {f"x{i}": -1, f"z{i}": 1}))
            events.append(event(f"back {i}", 0.3, {f"y{i}": -1, f"x{i}": 1}))
        return events


@dataclass(frozen=True)
class Loop(subst.Plant):
    """So many jobs go round the stations. The rate of release is negative if there are more."""

    stations: int
    jobs: int

    @property
    def axes(self):
        return tuple(Axis(f"q{i}", high=self.jobs) for i in range(self.stations))

    def running_costs(self, *x):
        return {}

    def events(self, *x):
        axes = self.axes
        events = [Event("release", self.jobs - sum(x), [moving(axes, "go", {"q0": 1}, revenue=1)])]
        for i in range(self.stations):
            events.append(Event(f"s{i}", x[i], [moving(axes, "go", {f"q{i}": -1, f"q{i + 1}": 1})]))
        return events

    @property
    def throughput(self):
        return self.jobs / (self.stations + 1)  # each job spends a mean time of 1 in each place


@dataclass(frozen=True)
class Padded(subst.Plant):
    """A plant with so many more axes, which stay at 0."""

    plant: subst.Plant
    more: int = 9

    @property
    def axes(self):
        return *self.plant.axes, *(Axis(f"pad {i}", high=1) for i in range(self.more))

    def running_costs(self, *x):
        return self.plant.running_costs(*x[: -self.more])

    def events(self, *x):
        return [event.widen(self.more) for event in self.plant.events(*x[: -self.more])]


class Store(subst.Plant):
    """Pairs are made, sold and scrapped, so stock is even unless it starts odd."""

    axes = (Axis("x", low=-2, high=11),)

    def running_costs(self, x):
        return {"holding": abs(x)}

    def events(self, x):
        stay = Option("stay", {(0,): 1})
        return [
            Event("production", 1, [stay, Option("produce", {(2,): 0.5, (4,): 0.5})]),
            Event("demand", 0.8, [Option("sell", {(-2,): 1}, 50), stay]),
            Instant("surplus", [stay, Option("scrap", {(-2,): 1}, 20, where=x > 5)]),
        ]


class Shelves(Loop):
    """One product on the first of many axes, of which little is worth keeping."""

    def running_costs(self, *x):
        return {"holding": 5 * sum(x)}

    def events(self, *x):
        stay, make = moving(self.axes, "stay", {}), moving(self.axes, "make", {"q0": 1})
        sell = moving(self.axes, "sell", {"q0": -1}, revenue=20)
        return [Event("production", 1, [stay, make]), Event("demand", 1, [sell])]


def first_options(*state):
    return {}


@pytest.mark.parametrize(
    "t, states, throughput, digits", [(1, 160, 0.0925846346333826, 13), (2, 4600, 0.17387171, 8)]
)
def test_kanban_has_its_published_throughput(t, states, throughput, digits):
    best = subst.optimal(Kanban(t))
    assert best.profit_rate == pytest.approx(throughput, abs=10**-digits)
    assert (best.states, best.bound, best.reaches_cap) == (states, "unlimited", False)
    assert len(best.table()) == states and best.depth is None


def test_a_larger_kanban_has_its_published_number_of_states():
    assert reachable.reachable(Kanban(3)).shape == (12, 58_400)


@pytest.mark.parametrize("plant", [Loop(5, 6), Loop(10, 3)], ids=str)
def test_a_formula_need_not_hold_where_the_plant_cannot_go(plant):
    best, right = subst.optimal(plant), pytest.approx(plant.throughput)
    assert best.profit_rate == right
    assert best.states == math.comb(plant.jobs + plant.stations, plant.jobs)
    for policy in best.policy, first_options:
        assert subst.evaluate(plant, policy).profit_rate == right
        run = subst.simulate(plant, policy, events=60_000)
        assert run.profit_rate == pytest.approx(plant.throughput, abs=run.upper - run.lower)


def test_but_it_must_hold_where_the_plant_can():
    class Leaky(Loop):
        def events(self, *x):
            return [*super().events(*x), Event("extra", 1, [moving(self.axes, "go", {"q0": 1})])]

    with pytest.raises(subst.ParameterError, match=r"rate of 'release' = -1.0: must not be neg"):
        subst.optimal(Leaky(9, 4))


def test_a_plant_that_outgrows_the_grid_is_searched(monkeypatch):
    monkeypatch.setitem(space.STATE_LIMITS, 5, 20_000)
    best = subst.optimal(Loop(5, 14))
    assert (best.states, best.profit_rate) == (11_628, pytest.approx(Loop(5, 14).throughput))


@pytest.mark.parametrize("given", [{}, {"cap": 4}, {"discount": 0.1}], ids=str)
def test_the_answer_is_that_on_the_grid(given):
    plant, right = Padded(Store()), subst.optimal(Store(), **given)
    best = subst.optimal(plant, **given)
    assert best.profit_rate == pytest.approx(right.profit_rate)
    assert best.reaches_cap == ("cap" in given)
    assert list(best.table().x) == list(range(-2, given.get("cap", 10) + 1, 2))
    for x in best.table().x:
        decided = subst.decide(plant, best.policy, x, *[0] * 9)
        assert decided == subst.decide(Store(), right.policy, x)
    ours, theirs = (
        subst.evaluate(*case) for case in [(plant, best.policy), (Store(), right.policy)]
    )
    assert ours.costs == pytest.approx(theirs.costs)
    run = subst.simulate(plant, best.policy, events=3000)
    assert run == subst.simulate(Store(), right.policy, events=3000)


def test_a_state_that_cannot_be_reached_is_refused_unless_it_is_the_start():
    plant, odd = Padded(Store()), (3, *[0] * 9)
    with pytest.raises(subst.ParameterError, match="cannot be reached from the starting state"):
        subst.decide(plant, subst.optimal(plant).policy, *odd)
    best = subst.optimal(plant, discount=0.1, start=odd)
    assert best.value == pytest.approx(subst.optimal(Store(), discount=0.1, start=[3]).value)
    assert subst.decide(plant, best.policy, *odd)["demand"] == "sell"


def test_no_event_is_followed_from_a_state_that_an_instant_must_leave():
    class Forced(Store):
        def events(self, x):
            arrival = Event("arrival", 2 - x, [Option("join", {(1,): 1})])
            return [arrival, Instant("serve", [Option("sell", {(-1,): 1}, 1, where=x > 0)])]

    best = subst.optimal(Padded(Forced()))
    assert (best.states, best.profit_rate) == (2, pytest.approx(2))


def test_a_plant_that_needs_only_a_small_grid_keeps_its_full_table():
    best = subst.optimal(Shelves(5, 50))
    assert best.states == math.comb(best.cap + 5, 5)


def test_a_search_settles_a_doubt_about_the_cap_if_it_can(monkeypatch):
    class Hopeful(Shelves):
        def likely_cap(self):
            return 40

    assert subst.optimal(Hopeful(5, 50)).bound == "unlimited"
    monkeypatch.setattr(reachable, "MOST_LAYERS", 5)
    with pytest.warns(UserWarning, match="more might pay"):
        subst.optimal(Hopeful(5, 50))


def test_a_simulation_that_cannot_search_uses_a_box(monkeypatch):
    searched = subst.simulate(Shelves(5, 50), first_options, events=3000, start={"q0": 3})
    monkeypatch.setattr(reachable, "MOST_LAYERS", 5)
    assert subst.simulate(Shelves(5, 50), first_options, events=3000, start={"q0": 3}) == searched


def test_an_answer_that_depends_on_the_other_states_is_refused_however_deep():
    class Careless(Loop):
        def running_costs(self, *x):
            return {"holding": np.full(len(x[0]), 1.0 * (x[-1].max() == self.jobs))}

    with pytest.raises(subst.ParameterError, match="depends on which states are asked about"):
        subst.optimal(Careless(9, 4))


def test_too_much_to_search_is_refused(monkeypatch):
    with pytest.raises(subst.TooLargeError, match="40 axes take too many values.*64 bits"):
        subst.optimal(Loop(40, 1))
    monkeypatch.setitem(space.STATE_LIMITS, 3, 159)
    with pytest.raises(subst.TooLargeError, match="can reach more than the limit of 159 states"):
        subst.optimal(Kanban(1))
    monkeypatch.setattr(reachable, "MOST_LAYERS", 5)
    with pytest.raises(subst.TooLargeError, match="over 5 steps from its start"):
        subst.optimal(Loop(9, 1))
