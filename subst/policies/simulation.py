"""An event-by-event simulation. It reads the plant's event list and nothing of the engine's."""

from dataclasses import dataclass

import numpy as np

from subst.engine.interrupts import interrupted
from subst.engine.jit import kernel
from subst.engine.mdp import Floats, Ints
from subst.model import validation as valid
from subst.model.events import Plant, ends
from subst.model.inspection import read
from subst.model.space import TooLargeError
from subst.policies.admission import admit
from subst.policies.policy import Policy, choices
from subst.policies.report import Report, figure

BATCHES = 30  # one more is run first, and discarded as warm-up
STUDENT_T = 2.0452296  # the 97.5% point of Student's t with BATCHES - 1 degrees of freedom
MOST_CELLS = 3_000_000
MOST_EVENTS = 10**10
PAUSE = 2**18  # events between asking whether to stop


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
    admit(model, policy)
    seed, events = valid.count("seed", seed), valid.count("events", events, 100 * BATCHES)
    if events > MOST_EVENTS:
        raise valid.refuse("events", events, f"must be at most {MOST_EVENTS:,}")
    reach = np.full(len(model.axes), 8 if len(model.axes) < 5 else 1)
    # Tabulate the policy on a box. If the state walks out of it, replay in a larger one.
    while True:
        low, high = np.clip(ends(model.axes), -reach, reach)
        table = _tabulate(model, policy, low, high)
        random = np.random.default_rng(seed)
        money, time, left_by = _run(low, high, *table, events // BATCHES, random)
        if left_by < 0:
            break
        reach[left_by] += reach[left_by] // 2 + 1
    estimate = float(money.sum() / time.sum())
    error = float(np.std(money - estimate * time, ddof=1) / time.mean() / BATCHES**0.5)
    margin = STUDENT_T * error
    return Simulation(estimate, estimate - margin, estimate + margin, events, seed)


def _tabulate(
    plant: Plant, policy: Policy, low: Ints, high: Ints
) -> tuple[Floats, Floats, Ints, Floats, Floats, Ints]:
    shape = high - low + 1
    if shape.prod(dtype=float) > MOST_CELLS:
        raise TooLargeError(
            f"under this policy the state ranges over more than {MOST_CELLS:,} values, which is"
            " beyond the limit; make it stop producing sooner"
        )
    reading = read(plant, np.indices(tuple(shape)).reshape(len(shape), -1) + low[:, None])
    options, chosen = reading.options, choices(plant, policy, reading)
    # An option that neither moves nor pays needs no clock, however fast its event.
    inert = [k for k, o in enumerate(options) if not (o.reward or any(map(any, o.steps)))]
    chosen[np.isin(chosen, inert)] = -1
    widest = max(len(option.steps) for option in options)
    chances = np.zeros((len(options), widest))
    steps = np.zeros((len(options), widest, len(shape)), np.int64)
    for k, option in enumerate(options):
        chances[k, : len(option.steps)] = list(option.steps.values())
        steps[k, : len(option.steps)] = list(option.steps)
    rewards = np.array([option.reward for option in options], float)
    return reading.rates, reading.running_cost, chosen, rewards, chances, steps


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
) -> tuple[Floats, Floats, int]:
    """Money earned and time elapsed in each batch, and the axis that left the box, or -1."""
    money, time = np.zeros(BATCHES + 1), np.zeros(BATCHES + 1)
    x = np.zeros(len(low), np.int64)
    for batch in range(BATCHES + 1):
        for count in range(1, length + 1):
            if count % PAUSE == 0 and interrupted():
                return money, time, -1
            cell = 0
            for i in range(len(x)):
                if not low[i] <= x[i] <= high[i]:
                    return money, time, i
                cell = cell * (high[i] - low[i] + 1) + x[i] - low[i]
            wait, event = np.inf, -1  # every event draws a clock, and the earliest happens
            for e in range(rates.shape[1]):
                if chosen[cell, e] >= 0 and rates[cell, e] > 0:
                    clock = random.standard_exponential() / rates[cell, e]
                    if clock < wait:
                        wait, event = clock, e
            if event < 0:  # nothing will ever happen again
                return np.full(BATCHES, -burn[cell]), np.full(BATCHES, 1.0), -1
            option = chosen[cell, event]
            money[batch] += rewards[option] - burn[cell] * wait
            time[batch] += wait
            draw, outcome = random.random(), 0
            while draw >= chances[option, outcome] and outcome + 1 < chances.shape[1]:
                draw -= chances[option, outcome]
                outcome += 1
            for i in range(len(x)):
                x[i] += steps[option, outcome, i]
    return money[1:], time[1:], -1
