"""An event-by-event simulation. It reads the plant's event list and nothing of the solver's."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subst.core import Plant, TooLargeError
from subst.core import parameters as valid
from subst.core.events import ends, option_names
from subst.core.growth import endless
from subst.guards.blocking import switched_off
from subst.guards.cap import joined
from subst.guards.reachable import may_search, reachable
from subst.plants.checks import events_of, is_built_in, read
from subst.policies.arguments import Start, check_conditions, check_policy
from subst.policies.policy import Policy, Rule, as_policy
from subst.policies.report import Report, figure
from subst.policies.table import check_known, warehouse_of
from subst.policies.walk import ENDLESS, INSTANTS_EACH, Box, tabulate, tabulate_only, walk
from subst.runtime import Floats, Ints
from subst.runtime.progress import Task

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

BATCHES = 30  # one more is run first, and discarded as warm-up
STUDENT_T = 2.0452296  # the 97.5% point of Student's t with BATCHES - 1 degrees of freedom
MOST_EVENTS = 10**10
SHORT_PATH, LONGEST_PATH = 500, 5_000_000
FEW_CELLS = 20_000
SEVERAL_CLASSES = (
    "one run cannot stand for this plant, which may settle in more than one closed class of states,"
    f" or takes too long to settle; so the interval is from {BATCHES} separate runs, and may still"
    " miss a fate that is rare or slow to come; `evaluate` gives the exact mean"
)


@dataclass(frozen=True, repr=False)
class Simulation(Report):
    """What `simulate` returns."""

    profit_rate: float
    """The estimated profit per unit time."""
    lower: float
    """The lower end of its 95% confidence interval, by the method of batch means."""
    upper: float
    """The upper end."""
    events: int
    """The number of events asked for."""
    seed: int
    """The seed that reproduces this run."""
    path: "pd.DataFrame | None" = field(default=None, compare=False)
    """If asked for, a row for the start and for each event that had an effect: its ``time``, the
    state that it led to, the ``event`` and ``option``, and the ``profit`` so far."""
    warning: str = ""
    """Why the estimate may mislead, if it may. Otherwise empty."""

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("Simulation", ""),
            ("profit per unit time", figure(self.profit_rate)),
            ("95% interval", f"{figure(self.lower)} to {figure(self.upper)}"),
            ("run", f"{self.events:,} events, seed {self.seed}"),
            *([("warning", self.warning)] if self.warning else []),
        ]


def simulate(
    model: Plant,
    policy: Rule,
    *,
    seed: int = 0,
    events: int = 2_000_000,
    start: Start | None = None,
    path: bool | int = False,
) -> Simulation:
    """Estimate a policy's profit per unit time from one long run.

    The run is cut into 30 batches after a warm-up. The interval assumes that a batch is long
    compared with the time that stock takes to turn over: raise `events` if stock is in the
    hundreds or the rates are far apart.

    If chance can send the plant for good to different sets of states, one run would show only one
    of them. The interval then comes from 30 separate runs, with a warning.

    Parameters
    ----------
    model, policy
        As in `evaluate`.
    seed, events
        The seed of the random numbers, and the length of the run.
    start
        The starting state, as in `optimal`; by default empty stock.
    path
        How many of the first events to keep in the result's `path`, which `plot_path` draws. True
        keeps 500.

    Examples
    --------
    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> best = subst.optimal(model)
    >>> run = subst.simulate(model, best.policy, seed=1)
    >>> run.lower < best.profit_rate < run.upper
    True
    """
    check_policy(model, policy)
    rule = as_policy(model, policy)
    seed, events = valid.count("seed", seed), valid.count("events", events, 100 * BATCHES)
    if events > MOST_EVENTS:
        raise valid.refuse("events", events, f"must be at most {MOST_EVENTS:,}")
    state = check_conditions(model, start, None).start or (0,) * len(model.axes)
    check_known(model, policy, state, "start")
    log = np.empty((_path_length(path, events), 3 + len(state)))
    with Task("simulating"):
        run = _run(model, rule, state, seed, (1, BATCHES + 1), events // BATCHES, log)
        doubts = []
        if has_one_closed_class(run.box, np.array(state), run.end, events):
            money, time = run.money[0, 1:], run.time[0, 1:]
        else:
            doubts.append(SEVERAL_CLASSES)
            runs = _run(model, rule, state, seed, (BATCHES, 2), events // BATCHES, log[:0])
            money, time = runs.money[:, 1] / runs.time[:, 1], np.ones(BATCHES)
    if not is_built_in(model):  # this spares a second reading of ours
        x, share = run.box.states, run.dwell / run.dwell.sum()
        doubts.append(switched_off(model, read(model, x).events, x, share, warehouse_of(rule)))
    if warning := joined(*doubts):
        warnings.warn(warning, stacklevel=2)
    estimate = float(money.sum() / time.sum())
    error = float(np.std(money - estimate * time, ddof=1) / time.mean() / BATCHES**0.5)
    margin, kept = STUDENT_T * error, _path(model, state, log[: run.rows]) if path else None
    return Simulation(estimate, estimate - margin, estimate + margin, events, seed, kept, warning)


class _Runs(NamedTuple):
    """What some runs from one state came to."""

    box: Box
    money: Floats  # [run, batch]
    time: Floats  # [run, batch]
    dwell: Floats  # [cell] the time there after the warm-up
    end: Ints  # the last state
    rows: int  # of the log


def _run(
    plant: Plant,
    rule: Policy,
    state: tuple[int, ...],
    seed: int,
    shape: tuple[int, int],
    length: int,
    log: Floats,
) -> _Runs:
    """So many runs of so many batches, as `shape` says, each batch of this `length`.

    The policy is tabulated on a box. If the state walks out of it, all is replayed in a larger one.
    """
    low, high = ends(plant.axes)
    reach = np.full(len(state), 8 if len(state) < 5 else 1)
    # Take in the ends of the axes if that is cheap, since another closed class may lie at one.
    ends_away = np.abs([low - state, high - state])
    wide = np.maximum(reach, ends_away.max(axis=0, where=ends_away < FEW_CELLS, initial=0))
    if np.prod(np.minimum(2.0 * wide, 1.0 * high - low) + 1) < FEW_CELLS:
        reach = wide
    whole = None
    if may_search(plant.axes):
        # What some other policy could reach may be too much, or malformed. A box may still do.
        with suppress(TooLargeError, valid.ParameterError):
            whole = tabulate_only(plant, rule, reachable(plant, state, warehouse_of(rule)))
    while True:
        box = whole or tabulate(plant, rule, *np.clip((low, high), state - reach, state + reach))
        (money, time), dwell = np.zeros((2, *shape)), np.zeros(len(box.rates))
        random = np.random.default_rng(seed)
        for i in range(len(money)):
            x = np.array(state)
            end, rows = walk(box, x, length, money[i], time[i], dwell, log, random)
            if end == ENDLESS:
                raise _too_many_instants(plant, box, x)
            if end >= 0:
                whole = None
                reach[end] += reach[end] // 2 + 1
                break
        else:
            return _Runs(box, money, time, dwell, x, rows)


def _too_many_instants(plant: Plant, box: Box, x: Ints) -> Exception:
    """The refusal of a run in which instants crowd out the events that take time."""
    state = tuple(x.tolist())
    if not time_can_pass(box, x):
        return endless(events_of(plant), state)
    return TooLargeError(
        f"around the state {state}, this policy takes over {INSTANTS_EACH:,} instants for each"
        " event that takes time, which is too many to simulate; it may be repeating them until a"
        " rare outcome comes, so leave that outcome out, or use `evaluate`, which is exact"
    )


def _path_length(path: object, events: int) -> int:
    if isinstance(path, bool | np.bool_):
        return SHORT_PATH if path else 0
    if (length := valid.count("path", path)) > min(events, LONGEST_PATH):
        raise valid.refuse("path", path, f"must be at most `events`, and at most {LONGEST_PATH:,}")
    return length


def _path(plant: Plant, start: tuple[int, ...], log: Floats) -> "pd.DataFrame":
    import pandas as pd

    log = np.vstack([[0, 0, -1, *start], log])
    names = [*option_names(events_of(plant)), (None, None)]
    event, option = np.array(names, object)[log[:, 2].astype(int)].T
    rest = {"event": event, "option": option, "profit": log[:, 1].cumsum()}
    taken = ["time", *rest]
    states = {
        f"{axis.name} (axis)" if axis.name in taken else axis.name: log[:, 3 + i].astype(np.int64)
        for i, axis in enumerate(plant.axes)
    }
    return pd.DataFrame({"time": log[:, 0].cumsum()} | states | rest)


def has_one_closed_class(box: Box, start: Ints, end: Ints, events: int) -> bool:
    """Whether just one closed class can be reached from `start`, and the run's `end` lies in it.

    A class counts as closed if every way out is too rare to be expected in so many events.
    """
    from scipy.sparse.csgraph import connected_components  # slow to import

    tails, heads, chances = _jumps(box)
    reached = _reached(_graph(box, tails, heads), box.cell(start))
    likely = chances * events > 1
    tails, heads = tails[likely], heads[likely]
    _, label = connected_components(_graph(box, tails, heads), connection="strong")
    left = label[tails[label[tails] != label[heads]]]
    return np.setdiff1d(label[reached], left).tolist() == [label[box.cell(end)]]


def time_can_pass(box: Box, state: Ints) -> bool:
    """Whether the instants that follow this state have any chance of coming to an end."""
    tails, heads, _ = _jumps(box)
    reached = _reached(_graph(box, tails, heads), box.cell(state))
    return bool((box.chosen[reached, : box.instants] < 0).all(axis=1).any())


def _graph(box: Box, tails: Ints, heads: Ints) -> "csr_array":
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(tails), bool), (tails, heads)), shape=[len(box.rates)] * 2)


def _reached(graph: "csr_array", cell: Ints) -> Ints:
    from scipy.sparse.csgraph import breadth_first_order

    return breadth_first_order(graph, cell, return_predecessors=False)


def _jumps(box: Box) -> tuple[Ints, Ints, Floats]:
    """Each jump's cell, the cell that it leads to, and its chance of being the next to happen.

    A jump out of the box stops at its side, as the run has shown that to be far enough.
    """
    rates = box.rates * (box.chosen >= 0)
    for e in reversed(range(box.instants)):  # the first instant that moves is all that happens
        rates[box.chosen[:, e] >= 0] = np.arange(rates.shape[1]) == e
    x, total = box.states, rates.sum(axis=1)
    parts = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    for e, chosen in enumerate(box.chosen.T):
        for option in np.unique(chosen[rates[:, e] > 0]):
            cells = np.flatnonzero((chosen == option) & (rates[:, e] > 0))
            for step in range(box.first_step[option], box.first_step[option + 1]):
                chance = box.chances[cells.clip(max=len(box.chances) - 1), step]
                tails = cells[chance > 0]
                heads = box.cell(x[:, tails] + box.steps[step, :, None])
                parts.append((tails, heads, chance[chance > 0] * rates[tails, e] / total[tails]))
    tails, heads, chances = map(np.concatenate, zip(*parts, strict=True))
    return tails, heads, chances
