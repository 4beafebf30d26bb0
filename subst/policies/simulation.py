"""An event-by-event simulation. It reads the plant's event list and nothing of the engine's."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from subst.engine.mdp import Floats
from subst.engine.progress import Task
from subst.model import validation as valid
from subst.model.events import Plant, ends, option_names
from subst.model.inspection import events_of
from subst.policies.admission import Start, admit, check_outset
from subst.policies.outlook import endless
from subst.policies.policy import Rule, check_known
from subst.policies.report import Report, figure
from subst.policies.walk import CIRCLING, tabulate, walk

if TYPE_CHECKING:
    import pandas as pd

BATCHES = 30  # one more is run first, and discarded as warm-up
STUDENT_T = 2.0452296  # the 97.5% point of Student's t with BATCHES - 1 degrees of freedom
MOST_EVENTS = 10**10
SHORT_PATH, LONGEST_PATH = 500, 5_000_000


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

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("Simulation", ""),
            ("profit per unit time", figure(self.profit_rate)),
            ("95% interval", f"{figure(self.lower)} to {figure(self.upper)}"),
            ("run", f"{self.events:,} events, seed {self.seed}"),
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
    rule = admit(model, policy)
    seed, events = valid.count("seed", seed), valid.count("events", events, 100 * BATCHES)
    if events > MOST_EVENTS:
        raise valid.refuse("events", events, f"must be at most {MOST_EVENTS:,}")
    state = check_outset(model, start, None).state or (0,) * len(model.axes)
    check_known(model, policy, state, "start")
    log = np.empty((_path_length(path, events), 3 + len(state)))
    reach = np.full(len(state), 8 if len(state) < 5 else 1)
    # Tabulate the policy on a box. If the state walks out of it, replay in a larger one.
    while True:
        box = tabulate(model, rule, *np.clip(ends(model.axes), state - reach, state + reach))
        x, (money, time) = np.array(state), np.zeros((2, BATCHES + 1))
        random = np.random.default_rng(seed)
        with Task("simulating"):
            end, rows = walk(box, x, events // BATCHES, money, time, log, random)
        if end < 0:
            break
        reach[end] += reach[end] // 2 + 1
    if end == CIRCLING:
        raise endless(events_of(model), tuple(x.tolist()))
    money, time = money[1:], time[1:]
    estimate = float(money.sum() / time.sum())
    error = float(np.std(money - estimate * time, ddof=1) / time.mean() / BATCHES**0.5)
    margin, kept = STUDENT_T * error, _path(model, state, log[:rows]) if path else None
    return Simulation(estimate, estimate - margin, estimate + margin, events, seed, kept)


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
