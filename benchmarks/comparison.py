"""`subst` beside its peers: who runs, for how long, and whether all agree."""

from collections.abc import Iterator
from typing import NamedTuple

import subst
from benchmarks.plants import load
from benchmarks.timing import Problem, Timing, measure

BOUNDS = 1e-9  # how close our own bounds must be by default, relative to the profit
LOOSE = 1e-4  # the tolerance of the peers, if theirs is absolute, where we find the cap
TOLERANCE = 1e-6  # that of every solver, where the cap is given
AGREEMENT = 1e-4  # how close QuantEcon and HiGHS must come, as they take no tolerance
LONGEST = 600.0  # seconds for any one solve
MUCH_LARGER = 3  # times as many states

Run = tuple[str, Problem]  # a solver, and what it is asked


class Row(NamedTuple):
    name: str
    load: float
    states: int
    timings: dict[str, Timing | None]  # "subst" first, and None for a peer that was not run

    @property
    def rival(self) -> str:
        """The fastest peer. One that was stopped at the time of another is slower than it."""
        peers = [peer for peer, timing in self.timings.items() if timing and peer != "subst"]
        return min(peers, key=lambda peer: (self.timings[peer].seconds, not self.finished(peer)))

    @property
    def lead(self) -> float:
        return self.timings[self.rival].seconds / self.timings["subst"].seconds

    def finished(self, solver: str) -> bool:
        timing = self.timings.get(solver)
        return timing is not None and timing.profit_rate is not None


def pose(plant: subst.Plant, cap: int | None = None) -> tuple[Problem, int]:
    """The problem and its number of states. With no cap, `subst` runs with its defaults."""
    options = {} if cap is None else {"cap": cap, "tolerance": TOLERANCE}
    best = subst.optimal(plant, **options)
    if not best.upper - best.lower <= options.get("tolerance", BOUNDS) * abs(best.profit_rate):
        raise SystemExit(f"{plant}: the bounds {best.lower} and {best.upper} are too far apart")
    tolerance = options.get("tolerance", LOOSE)
    return Problem(plant, options, best.cap, best.profit_rate, tolerance), best.states


def check(solver: str, problem: Problem, timing: Timing) -> Timing:
    """Stop everything if the solver finished with another answer than ours."""
    found, ours = timing.profit_rate, problem.profit_rate
    close = AGREEMENT if solver in ("QuantEcon", "HiGHS") else min(AGREEMENT, 3 * problem.tolerance)
    if found is not None and not abs(found / ours - 1) <= close:
        raise SystemExit(f"{problem.plant}: {solver} finds {found}, not {ours}")
    return timing


def timed(solver: str, problem: Problem, limit: float = LONGEST) -> Timing:
    return check(solver, problem, measure(solver, problem, limit))


def in_turns(runs: list[Run], turns: int) -> list[Timing]:
    """The best timing of each. They take turns, because a machine's speed drifts."""
    rounds = [[timed(*run) for run in runs] for _ in range(turns)]
    return [min(timings, key=_seconds) for timings in zip(*rounds, strict=True)]


def compare(
    plants: dict[str, tuple[subst.Plant, int | None]],
    peers: list[str],
    limit: float,
    turns: int = 0,
) -> Iterator[Row]:
    """A row for each plant and cap. A peer gets `limit`, or the fastest one's time if longer."""
    earlier: dict[type, list[Row]] = {}
    for name, (plant, cap) in plants.items():
        problem, states = pose(plant, cap)
        family = earlier.setdefault(type(plant), [])
        timings = {"subst": timed("subst", problem)} | dict.fromkeys(peers)
        row = Row(name, load(plant), states, timings)
        first, *others = likely_fastest_first(plant, peers)
        timings[first] = timed(first, problem)
        for peer in others:
            allowed = max(limit, timings[row.rival].seconds)
            if not any(_hopeless(peer, small, states, allowed) for small in family):
                timings[peer] = timed(peer, problem, allowed)
        pair = "subst", row.rival  # the two that decide the lead
        if turns and timings[row.rival].seconds < 10:
            again = in_turns([(solver, problem) for solver in pair], turns)
            for solver, timing in zip(pair, again, strict=True):
                timings[solver] = min(timings[solver], timing, key=_seconds)
        family.append(row)
        yield row


def likely_fastest_first(plant: subst.Plant, peers: list[str]) -> list[str]:
    """A sparse LU is quick on two axes. On more it fills in, and value iteration wins."""
    likely = ["QuantEcon"] if len(plant.axes) < 3 else ["Storm", "mdpsolver", "pymdptoolbox"]
    return [peer for peer in dict.fromkeys(likely + peers) if peer in peers]


def _hopeless(peer: str, small: Row, states: int, allowed: float) -> bool:
    """Whether it was stopped on a much smaller plant, and at that pace per state would be again."""
    timing, growth = small.timings[peer], states / small.states
    stopped = timing is not None and not small.finished(peer)
    return stopped and growth >= MUCH_LARGER and growth * timing.seconds > allowed


def _seconds(timing: Timing) -> float:
    return timing.seconds
