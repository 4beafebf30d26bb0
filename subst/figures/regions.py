"""What a map of a policy shows: what is decided in each state of a view, and what it is worth."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subst.core import parameters as valid
from subst.core.events import PRODUCTION, Event, Instant, Option, Plant, total_stock
from subst.core.limits import TooLargeError, largest_cap
from subst.figures.marks import Mark, at_work, marks
from subst.figures.view import View
from subst.guards.truncation import backlog
from subst.plants.checks import events_of
from subst.plants.variant import RUNNING
from subst.policies.evaluation import bias_up_to
from subst.policies.optimum import optimal
from subst.policies.policy import Policy, decisions
from subst.policies.table import TablePolicy, known_depth
from subst.runtime.arrays import Floats, Ints, Mask

PRODUCE, UNKNOWN = "produce (idle elsewhere)", "beyond the solver's cap"
RESTART = "restart a stopped line"


class Survey(NamedTuple):
    """A policy's decisions in some states."""

    events: list[Event]
    taken: dict[str, np.ndarray]  # by event, the name of the option in each state
    known: Mask  # whether the policy holds a decision there
    policy: Policy  # the one that was asked

    def takes(self, event: Event, option: Option) -> Mask:
        """Where this option is taken."""
        return (self.taken[event.name] == option.name) & self.known

    @property
    def produces(self) -> Mask:
        """Where the line is at work."""
        line = [(e, o) for e in self.events if e.name == PRODUCTION for o in e.options]
        working = [self.takes(event, option) for event, option in line if at_work(option)]
        return np.any([np.zeros_like(self.known), *working], axis=0)


def ask(model: Plant, policy: Policy, x: Ints) -> Survey:
    """The decisions in the states x[axis, state]."""
    known = np.ones(x.shape[1], bool)
    if isinstance(policy, TablePolicy):
        policy, trusted = _uncapped(model, policy, x)
        known[total_stock(model.axes, x) > trusted] = False
        known[backlog(model.axes, x) > known_depth(policy, model.axes)] = False
    return _decided(model, policy, x, known)


def _decided(model: Plant, policy: Policy, x: Ints, known: Mask) -> Survey:
    taken = {event: np.array(names, object) for event, names in decisions(model, policy, x).items()}
    return Survey(events_of(model), taken, known, policy)


def areas(model: Plant, view: View, survey: Survey) -> dict[str, Mask]:
    """For each tint of the legend, the states in which it applies."""
    where = {PRODUCE: survey.produces}
    for i, axis in enumerate(model.axes):
        if axis.name == RUNNING and axis.high == 1 and i not in view.shown + view.named:
            stopped = view.x
            stopped[i] = 0
            where[RESTART] = _decided(model, survey.policy, stopped, survey.known).produces
    where[UNKNOWN] = ~survey.known
    return {label: mask.reshape(view.shape) for label, mask in where.items()}


def marked(model: Plant, view: View, survey: Survey) -> dict[Mark, Mask]:
    """For each mark of the legend, the states in which it applies."""
    where, looks = {}, marks(survey.events)
    options = {(e.name, o.name): (e, o) for e in survey.events for o in e.options}
    stock = view.x[[axis.stock for axis in model.axes]]
    # A state that an instant leaves at once sees no other event. The line's switch does not count.
    leaving = [
        (e, o) for e, o in options.values() if isinstance(e, Instant) and e.name != PRODUCTION
    ]
    left = np.any([survey.takes(e, o) for e, o in leaving if at_work(o)], axis=0)
    for name, mark in looks.items():
        mask = survey.takes(*options[name]) & (isinstance(options[name][0], Instant) | ~left)
        # With empty shelves and no list there is no choice, and so nothing to mark.
        if mark.label.startswith("turn class") and (name[0], "wait") not in options:
            mark = mark._replace(label=f"{mark.label} despite stock")
            mask &= (stock > 0).any(axis=0)
        where[mark] = mask.reshape(view.shape)
    return where


def biases(model: Plant, view: View, survey: Survey) -> Floats:
    """The policy's bias in the states of the view, or NaN where that is not known."""
    x, grid = view.x, np.full(view.shape, np.nan)
    most = int(total_stock(model.axes, x)[survey.known].max(initial=0))
    depth = int(backlog(model.axes, x)[survey.known].max(initial=0))
    states, bias = bias_up_to(model, survey.policy, most, depth)
    held = [i for i in range(len(x)) if i not in view.shown]
    place = states[view.shown] - np.array([[ticks[0]] for ticks in view.ticks])
    inside = (states[held] == x[held, :1]).all(axis=0)
    inside &= ((place >= 0) & (place < np.array(view.shape)[:, None])).all(axis=0)
    grid[tuple(place[:, inside])] = bias[inside]
    return np.where(survey.known.reshape(view.shape), grid, np.nan)


def _uncapped(model: Plant, policy: TablePolicy, x: Ints) -> tuple[TablePolicy, int]:
    """The table to draw, and the total stock up to which it holds.

    The solver's cap bends the decisions near it, so the optimum is solved again with room to
    spare. A table made for another plant, or for a warehouse that does fill, is drawn as it is.
    """
    most = int(max(total_stock(model.axes, x).max(), backlog(model.axes, x).max()))
    cover = min(most, max(policy.cap, 150), 2 * largest_cap(model.axes) // 3)
    same, inside = optimal(model, cap=policy.cap), x[:, total_stock(model.axes, x) <= policy.cap]
    theirs = replace(same.policy, warehouse=policy.warehouse)
    if not inside.size or decisions(model, theirs, inside) == decisions(model, policy, inside):
        with suppress(valid.ParameterError, TooLargeError):  # it may need its warehouse
            roomy = optimal(model, cover=max(cover, 0))
            if np.isclose(roomy.profit_rate, same.profit_rate, rtol=1e-9):
                return roomy.policy, cover
    return policy, policy.cap
