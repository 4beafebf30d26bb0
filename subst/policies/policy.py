"""What a policy is, and how it narrows a plant's options."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from subst.engine.mdp import MDP, NOTHING, Ints, Mask
from subst.model import validation as valid
from subst.model.events import Event, Plant, option_names
from subst.model.space import Space

Wishes = Mapping[tuple[str, str], Mask | bool]


class Policy(Protocol):
    """Any object that says where it wants which options.

    A wanted option is taken where it is available, and never where it is not wanted. Otherwise
    an event takes its first available option.
    """

    @property
    def cap(self) -> int | None:
        """The total stock at and above which it never produces; None if there is none."""

    def wishes(self, *x: Ints) -> Wishes:
        """For each (event, option) that it has a view on, the states in which to take it."""


@dataclass(frozen=True, eq=False)
class TablePolicy:
    """A decision for every state up to a cap, as `optimal` returns it. Read it with `decide`."""

    cap: int
    _x: Ints = field(repr=False)
    _choice: Ints = field(repr=False)
    _names: list[tuple[str, str]] = field(repr=False)

    @classmethod
    def on(cls, space: Space, choice: Ints) -> "TablePolicy":
        return cls(space.cap, space.x, choice, option_names(space.events))

    def wishes(self, *x: Ints) -> Wishes:
        if len(x) != len(self._x):
            cause = f"was found for a plant with {len(self._x)} axes, not {len(x)}"
            raise valid.refuse("policy", self, cause)
        low, high = self._x.min(axis=1), self._x.max(axis=1)
        own = np.ravel_multi_index(tuple(self._x - low[:, None]), high - low + 1)
        asked = np.ravel_multi_index(tuple(np.array(x) - low[:, None]), high - low + 1, "clip")
        order = own.argsort()
        row = order[own.searchsorted(asked, sorter=order).clip(max=len(own) - 1)]
        known = (self._x[:, row] == x).all(axis=0)
        chosen = np.where(known[:, None], self._choice[row], NOTHING)
        return {name: (chosen == k).any(axis=1) for k, name in enumerate(self._names)}


def narrow(events: list[Event], available: Mask, wishes: Wishes) -> Mask:
    """The options [state, option] that remain once the wishes are granted."""
    names = option_names(events)
    for name in wishes.keys() - names:
        if np.any(wishes[name]):
            raise valid.refuse("policy", name, "wants an (event, option) that this plant lacks")
    allowed = available.T.copy()
    first = 0
    for event in events:
        own = slice(first, first + len(event.options))
        block, first = allowed[own], own.stop
        for k, name in enumerate(names[own]):
            if name in wishes:
                wanted = block[k] & wishes[name]
                block &= ~wanted
                block[k] = wanted
        # Turning down the only options there are must not make the event vanish for free.
        block |= available.T[own] & ~block.any(axis=0)
    return allowed.T.copy()


def restrict(space: Space, wishes: Wishes) -> MDP:
    """The same process with options masked: a rule is an MDP with nothing left to decide."""
    return space.mdp._replace(allowed=narrow(space.events, space.mdp.allowed, wishes))


def decisions(plant: Plant, policy: Policy, x: Ints) -> dict[str, list[str | None]]:
    """The option that each event takes in the states x[axis, state], with no cap."""
    events = plant.events(*x)
    low = np.array([[axis.low] for axis in plant.axes])
    high = np.array([[np.inf if axis.high is None else axis.high] for axis in plant.axes])
    available = []
    for option in (option for event in events for option in event.options):
        fits = np.full(x.shape[1], option.where)
        for step in (step for step, chance in option.steps.items() if chance):
            after = x + np.array(step)[:, None]
            fits &= ((low <= after) & (after <= high)).all(axis=0)
        available.append(fits)
    allowed = narrow(events, np.array(available).T, policy.wishes(*x))
    taken = {}
    for event in events:
        block, allowed = np.hsplit(allowed, [len(event.options)])
        names = np.array([*(option.name for option in event.options), None])
        taken[event.name] = names[np.where(block.any(axis=1), block.argmax(axis=1), -1)].tolist()
    return taken


def decide(model: Plant, policy: Policy, *state: int) -> dict[str, str | None]:
    """What a policy does in one state: the name of the option that each event takes.

    An optimal policy knows only the states up to its cap. To ask beyond it, solve again with
    ``optimal(model, cover=x1 + x2)``.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> subst.decide(model, subst.optimal(model).policy, 0, 7)
    {'production': 'produce', 'demand 1': 'downward', 'demand 2': 'own'}
    """
    if len(state) != len(model.axes):
        names = ", ".join(axis.name for axis in model.axes)
        raise valid.refuse("state", state, f"must give one number for each of {names}")
    for axis, value in zip(model.axes, state, strict=True):
        most = 10**15 if axis.high is None else axis.high
        if valid.count(axis.name, value, axis.low) > most:
            raise valid.refuse(axis.name, value, f"must be at most {most:g}")
    total = int(sum(state))
    if isinstance(policy, TablePolicy) and total > policy.cap:
        cause = f"lies beyond this policy's cap of {policy.cap}; use optimal(model, cover={total})"
        raise valid.refuse("state", state, cause)
    taken = decisions(model, policy, np.array(state, np.int64)[:, None])
    return {event: options[0] for event, options in taken.items()}
