"""An event-by-event simulation. It reads the plant's event list and nothing of the engine's."""

from dataclasses import dataclass

import numpy as np

from subst.engine.jit import kernel
from subst.engine.mdp import Floats, Ints
from subst.model import validation as valid
from subst.model.events import Plant
from subst.model.space import too_large
from subst.policies.evaluation import check_policy
from subst.policies.policy import Policy, decisions
from subst.policies.report import Report, figure

BATCHES = 30  # one more is run first, and discarded as warm-up
STUDENT_T = 2.0452296  # the 97.5% point of Student's t with BATCHES - 1 degrees of freedom
MOST_CELLS = 3_000_000
MOST_EVENTS = 10**10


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

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("Simulation", ""),
            ("profit per unit time", figure(self.profit_rate)),
            ("95% interval", f"{figure(self.lower)} to {figure(self.upper)}"),
            ("run", f"{self.events:,} events, seed {self.seed}"),
        ]


def simulate(model: Plant, policy: Policy, *, seed: int = 0, events: int = 2_000_000) -> Simulation:
    """Estimate a policy's profit per unit time from one long run, starting from empty stock.

    The run is cut into 30 batches after a warm-up. The interval assumes that a batch is long
    compared with the time that stock takes to turn over: raise `events` if stock is in the
    hundreds or the rates are far apart.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> best = subst.optimal(model)
    >>> run = subst.simulate(model, best.policy, seed=1)
    >>> run.lower < best.profit_rate < run.upper
    True
    """
    check_policy(policy)
    seed, events = valid.count("seed", seed), valid.count("events", events, 100 * BATCHES)
    if events > MOST_EVENTS:
        raise valid.refuse("events", events, f"must be at most {MOST_EVENTS:,}")
    reach = 8
    while True:  # tabulate the policy on a box; if stock walks out of it, replay in a larger one
        random = np.random.default_rng(seed)
        money, time = _run(*_tabulate(model, policy, reach), events // BATCHES, random)
        if len(time):
            break
        reach += reach // 2
    estimate = float(money.sum() / time.sum())
    error = float(np.std(money - estimate * time, ddof=1) / time.mean() / BATCHES**0.5)
    margin = STUDENT_T * error
    return Simulation(estimate, estimate - margin, estimate + margin, events, seed)


def _tabulate(
    plant: Plant, policy: Policy, reach: int
) -> tuple[Ints, Ints, Floats, Floats, Ints, Floats, Floats, Ints]:
    low = np.array([axis.low for axis in plant.axes])
    high = np.array([reach if axis.high is None else axis.high for axis in plant.axes])
    shape = high - low + 1
    if shape.prod(dtype=float) > MOST_CELLS:
        raise too_large(plant.axes, f"a stock of more than {2 * reach // 3:,} in one grade")
    x = np.indices(tuple(shape)).reshape(len(shape), -1) + low[:, None]
    events, taken = plant.events(*x), decisions(plant, policy, x)
    options = [option for event in events for option in event.options]

    chosen, first = np.empty((x.shape[1], len(events)), np.int64), 0
    for e, event in enumerate(events):
        # An option that neither moves nor pays needs no clock, however fast its event.
        number = {
            option.name: k
            for k, option in enumerate(event.options, first)
            if option.reward or any(map(any, option.steps))
        }
        chosen[:, e] = [number.get(name or "", -1) for name in taken[event.name]]
        first += len(event.options)
    widest = max(len(option.steps) for option in options)
    chances = np.zeros((len(options), widest))
    steps = np.zeros((len(options), widest, len(shape)), np.int64)
    for k, option in enumerate(options):
        chances[k, : len(option.steps)] = list(option.steps.values())
        steps[k, : len(option.steps)] = list(option.steps)
    rates = np.column_stack([np.full(x.shape[1], event.rate, float) for event in events])
    burn = sum(plant.running_costs(*x).values(), np.zeros(x.shape[1]))
    rewards = np.array([option.reward for option in options], float)
    return low, high, rates, burn, chosen, rewards, chances, steps


@kernel
def _run(
    low: Ints,
    high: Ints,
    rates: Floats,
    burn: Floats,
    chosen: Ints,
    rewards: Floats,
    chances: Floats,
    steps: Ints,
    length: int,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Money earned and time elapsed in each batch; both empty if the state leaves the box."""
    money, time = np.zeros(BATCHES + 1), np.zeros(BATCHES + 1)
    x = np.zeros(len(low), np.int64)
    for batch in range(BATCHES + 1):
        for _ in range(length):
            cell = 0
            for i in range(len(x)):
                if x[i] > high[i]:
                    return money[:0], time[:0]
                cell = cell * (high[i] - low[i] + 1) + x[i] - low[i]
            wait, event = np.inf, -1  # every event draws a clock, and the earliest happens
            for e in range(rates.shape[1]):
                if chosen[cell, e] >= 0 and rates[cell, e] > 0:
                    clock = random.standard_exponential() / rates[cell, e]
                    if clock < wait:
                        wait, event = clock, e
            if event < 0:  # nothing will ever happen again
                return np.full(BATCHES, -burn[cell]), np.full(BATCHES, 1.0)
            option = chosen[cell, event]
            money[batch] += rewards[option] - burn[cell] * wait
            time[batch] += wait
            draw, outcome = random.random(), 0
            while draw >= chances[option, outcome] and outcome + 1 < chances.shape[1]:
                draw -= chances[option, outcome]
                outcome += 1
            for i in range(len(x)):
                x[i] += steps[option, outcome, i]
    return money[1:], time[1:]
