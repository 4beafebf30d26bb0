"""How well a policy serves customers and uses the line, judged by what its options do.

A plant may call its options anything. So each is judged by its steps and its money, and the usual
names settle the doubtful cases. Where a doubtful option is taken, the figure is NaN.
"""

from collections.abc import Sequence
from math import nan

import numpy as np

from subst.engine.mdp import Floats
from subst.model.events import Axis, Event, Option, outcomes


def fill_rate(axes: Sequence[Axis], event: Event, taken: Floats, time: Floats) -> float:
    """The share of the event's customers who are not lost.

    `time` is the share of time in each state, and `taken[option, state]` the part of it in which
    each option would be taken.
    """
    return _per_customer([_served(axes, event, o) for o in event.options], event, taken, time)


def substitution_rate(axes: Sequence[Axis], event: Event, taken: Floats, time: Floats) -> float:
    """The share of the event's customers who are served from another stock than their own."""
    drawn = {o.name: _drawn_from(axes, o) for o in event.options if "substitution" not in o.costs}
    sources = [stock for stock in drawn.values() if stock]
    # Their own is what "own" draws on, or else the one stock that all unlabelled sales share.
    own = drawn.get("own") or set.intersection(*sources or [set()])

    def share(option: Option) -> float:
        if option.name not in drawn:
            return _moves(option) or 1.0
        if not drawn[option.name] or drawn[option.name] & own:
            return 0.0
        return _served(axes, event, option) * (1.0 if own else nan)

    return _per_customer(list(map(share, event.options)), event, taken, time)


def utilisation(axes: Sequence[Axis], event: Event, taken: Floats) -> float:
    """The share of time in which the line is at work."""
    moving = [option for option in event.options if _moves(option)]
    usual = any(option.name == "idle" for option in event.options)

    def works(option: Option) -> float:
        steps = np.array(outcomes(option))
        if option.name == "idle" or not steps.any():
            return nan if option.name != "idle" and option.revenue > 0 else 0.0
        if len(moving) == 1 or steps[:, [axis.high is None for axis in axes]].any():
            return 1.0
        return 1.0 if usual and steps.max() > 0 else nan  # it may only throw a switch

    return _mean(list(map(works, event.options)), (taken * (event.rate > 0)).sum(axis=1))


def _served(axes: Sequence[Axis], event: Event, option: Option) -> float:
    """The chance that this option keeps the customer."""
    moves = _moves(option)
    if option.name == "lose" or not (moves or option.revenue > 0):
        return 0.0
    drawn = _drawn_from(axes, option)
    takes = sum(p for step, p in option.steps.items() if any(step[i] < 0 for i in drawn))
    if option.costs.get("lost sales"):
        return takes if takes < 1 - 1e-9 else nan  # part of an order, perhaps
    if any(other.name == "lose" for other in event.options):
        return moves or 1.0
    if (moves and option.revenue > 0) or any(axes[i].high is None for i in drawn):
        return moves if takes in (0, moves) else nan
    return nan


def _moves(option: Option) -> float:
    return sum(chance for step, chance in option.steps.items() if any(step))


def _drawn_from(axes: Sequence[Axis], option: Option) -> set[int]:
    return {i for i, a in enumerate(axes) for step in outcomes(option) if a.stock and step[i] < 0}


def _per_customer(scores: list[float], event: Event, taken: Floats, time: Floats) -> float:
    if np.ndim(event.rate) == 0:  # Poisson arrivals see time averages, however rare they are
        return _mean(scores, taken.sum(axis=1))
    arrivals = float((time * event.rate).sum())
    return _mean(scores, (taken * event.rate).sum(axis=1) / arrivals) if arrivals else nan


def _mean(scores: list[float], shares: Floats) -> float:
    total = sum(score * share for score, share in zip(scores, shares, strict=True) if share)
    return float(np.clip(total, 0, 1))
