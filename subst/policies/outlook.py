"""Whether the cap is going to pass the limit on states, judged from smaller caps.

Solving at the limit can take half a minute, which is too long to wait for a refusal. The forecast
errs on the side of trying: a plant that is only a little too large is solved to the limit first.
"""

import math
from typing import NamedTuple

import numpy as np

from subst.engine.chain import Values
from subst.engine.elimination import WIDEST_CUT
from subst.engine.mdp import Mask
from subst.model.events import Event, Plant, instants
from subst.model.space import LESS_STOCK, Space, TooLargeError, largest_cap, too_large
from subst.model.validation import ParameterError

NEGLIGIBLE = 1e-12  # a share of time at the cap that cannot show in the profit
SLIGHT = 1e-9  # nor can this share of the running costs
DETOUR = 300  # how far to follow a rise that stock makes only once, if the policy names no cap
COSTLY = 20_000  # states that recur: beyond here, do not chase a cap that is out of reach
PRESSING = 1e-6  # up to this share of time at the largest cap, an answer is given with a warning
BEYOND, FAR_BEYOND = 1.2, 5.0  # multiples of the limit
DRIFTING = 1.4  # growth in (time at the cap) x (cap), which is steady if stock wanders evenly


class Trial(NamedTuple):
    """What one cap showed."""

    cap: int
    gain: float
    time_at_cap: float
    running_cost: float


def time_at_cap(space: Space, values: Values) -> float:
    """The long-run share of time in states where the cap may block an option, at most."""
    return float(values.weight[space.edge :] @ values.visited[space.edge :])


def matters(space: Space, values: Values, states: Mask | slice) -> bool:
    """Whether these states have a share of the time, or of the running costs, that could show."""
    time = values.weight[states] @ values.visited[states]
    if not 0 < time <= NEGLIGIBLE:
        return bool(time)
    costs = np.abs(space.mdp.running) * values.weight * values.visited  # they may rise steeply
    return bool(costs[states].sum() > SLIGHT * costs.sum())


def passes_through(values: Values, states: Mask | slice) -> bool:
    """Whether the plant may visit one of these states on its way to a closed class."""
    unweighted = values.label[states][values.visited[states] & (values.weight[states] == 0)]
    # A weight can also be 0 by underflow, but not in the whole of a closed class.
    return len(unweighted) > 0 and not np.isin(unweighted, values.label[values.weight > 0]).all()


def same_gain(one: float, other: float) -> bool:
    """Whether more room has left the gain as it was."""
    return math.isclose(one, other, rel_tol=1e-10, abs_tol=1e-14)


def check_finished(space: Space, values: Values) -> None:
    """Refuse a solve that the engine gave up, because it would have filled the memory, and one
    in which time stands still."""
    if space.mdp.instants and np.isnan(values.gain).any():
        state = tuple(space.x[:, np.isfinite(values.weight).argmin()].tolist())
        raise endless(space.events, state)
    if not values.visited[space.origin]:
        raise TooLargeError(
            f"at a total stock of {space.cap:,}, this model's steps tie over {WIDEST_CUT:,} states"
            f" together, which is beyond the limit; shorten its longest steps, {LESS_STOCK}"
        )


def endless(events: list[Event], state: tuple[int, ...]) -> ParameterError:
    """The refusal of instants that follow one another for ever."""
    names = " and ".join(repr(event.name) for event in events[: instants(events)])
    return ParameterError(
        f"from the state {state}, options of {names} follow one another without end, so no time"
        " passes; a round of instants must not pay or be forced, and a rule must not ask for one",
        "model",
    )


def trial(space: Space, values: Values) -> Trial:
    """The summary of a solve."""
    cost = -float((values.weight * space.mdp.running).sum(where=values.visited))
    return Trial(space.cap, float(values.gain[space.origin]), time_at_cap(space, values), cost)


def time_at(cap: float, trials: list[Trial]) -> float:
    """The time at a larger cap, if it goes on falling by the same factor for each unit of room."""
    before, last = trials[-2:][0], trials[-1]
    if not 0 < last.time_at_cap < before.time_at_cap:
        return last.time_at_cap
    fall = math.log(last.time_at_cap / before.time_at_cap) / (last.cap - before.cap)
    return last.time_at_cap * math.exp(fall * (cap - last.cap))


def stock_wanted(before: Trial, last: Trial) -> float:
    """A low estimate of the cap at which more room would stop paying.

    Income from a unit of room falls, relative to its running cost, at most as 1 / cap^2. That is
    the law of the economic order quantity, and of a queue at a load of 1.
    """
    gained, spent = last.gain - before.gain, last.running_cost - before.running_cost
    if gained <= 0:
        return 0.0
    return math.sqrt(before.cap * last.cap * (1 + gained / spent)) if spent > 0 else math.inf


def refuse_if_hopeless(plant: Plant, trials: list[Trial], discounted: bool) -> None:
    """Give up if stock will still press on the largest cap, by choice or for want of one."""
    limit = largest_cap(plant.axes)
    if len(trials) == 1 or time_at(limit, trials) < PRESSING:
        return
    before, last = trials[-2:]
    rising = last.gain < before.gain and last.time_at_cap > 0.999 * before.time_at_cap
    if rising and not discounted:
        raise ParameterError(
            f"nothing limits stock: it rises to any cap, here {last.cap:,}, although that loses"
            " money; add an option to stay idle, or give its Axis a high",
            "model",
        )
    # Stock that drifts up to the cap may meet a new decision just beyond it, and stop there.
    drifting = last.cap * last.time_at_cap > DRIFTING * before.cap * before.time_at_cap
    margin = FAR_BEYOND if drifting and plant.likely_cap() <= limit else BEYOND
    if (wanted := stock_wanted(before, last)) > margin * limit:
        about = f"a total stock of roughly {float(f'{wanted:.1e}'):,.0f} or more"
        raise too_large(plant.axes, about if wanted < 1e9 else "more stock")
