"""What a policy is, and how it narrows a plant's options."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from subst.engine.mdp import MDP, NOTHING, Ints, Mask
from subst.model import validation as valid
from subst.model.events import Event, Plant, available, option_names, stock_in
from subst.model.inspection import Reading, as_mask, read
from subst.model.space import Space
from subst.policies.admission import admit, check_state, fitted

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


Rule = Policy | Callable[..., Mapping[str, str | None]]  # or a function of one state


@dataclass(frozen=True, eq=False)
class TablePolicy:
    """A decision for every state up to a cap, as `optimal` returns it. Read it with `decide`."""

    cap: int
    _x: Ints = field(repr=False)
    _choice: Ints = field(repr=False)
    _names: list[tuple[str, str]] = field(repr=False)
    warehouse: bool = field(default=False, repr=False)  # whether the user fixed the cap

    @classmethod
    def on(cls, space: Space, choice: Ints, warehouse: bool = False) -> "TablePolicy":
        own = choice[:, : len(space.events)]  # less the event that stands for discounting
        return cls(space.cap, space.x, own, option_names(space.events), warehouse)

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


def narrow(events: list[Event], x: Ints, available: Mask, wishes: Wishes) -> Mask:
    """The options [state, option] that remain in the states x once the wishes are granted."""
    if not isinstance(wishes, Mapping):
        cause = "must return a dict of masks, as in {('production', 'produce'): x < 10}"
        raise valid.refuse("wishes", type(wishes).__name__, cause)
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
                wanted = block[k] & as_mask(f"the policy's wish for {name}", wishes[name], x)
                block &= ~wanted
                block[k] = wanted
        # Turning down the only options there are must not make the event vanish for free.
        if not (some := block.any(axis=0)).all():
            block |= available.T[own] & ~some
    return allowed.T.copy()


def restrict(space: Space, wishes: Wishes) -> MDP:
    """The same process with options masked: a rule is an MDP with nothing left to decide."""
    return space.mdp._replace(allowed=narrow(space.events, space.x, space.mdp.allowed, wishes))


def choices(plant: Plant, policy: Policy, reading: Reading) -> Ints:
    """The option [state, event] that each event takes, or NOTHING, with no cap."""
    x, events, _ = reading
    allowed = narrow(events, x, available(plant.axes, events, x), policy.wishes(*x))
    choice = np.full((x.shape[1], len(events)), NOTHING)
    for k, e in reversed(list(enumerate(reading.owners))):  # so that the first allowed one stays
        choice[allowed[:, k], e] = k
    return choice


def decisions(plant: Plant, policy: Rule, x: Ints) -> dict[str, list[str | None]]:
    """The name of the option that each event takes in the states x[axis, state]."""
    reading = read(plant, np.asarray(x))
    names = [*(option.name for option in reading.options), None]  # NOTHING picks the last
    taken = choices(plant, fitted(plant, policy), reading).T.tolist()
    return {event.name: [names[k] for k in taken[e]] for e, event in enumerate(reading.events)}


def decide(model: Plant, policy: Rule, *state: int) -> dict[str, str | None]:
    """What a policy does in one state: the name of the option that each event takes.

    An optimal policy knows only the states up to its cap. To ask beyond it, solve again with
    ``optimal(model, cover=x1 + x2)``.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> subst.decide(model, subst.optimal(model).policy, 0, 7)
    {'production': 'produce', 'demand 1': 'downward', 'demand 2': 'own'}
    """
    admit(model, policy)
    state = check_state(model, state)
    check_known(model, policy, state)
    taken = decisions(model, policy, np.array(state, np.int64)[:, None])
    return {event: options[0] for event, options in taken.items()}


def check_known(plant: Plant, policy: Rule, state: tuple[int, ...], name: str = "state") -> None:
    """Refuse a state for which a table holds no decision."""
    if isinstance(policy, TablePolicy) and (total := stock_in(plant.axes, state)) > policy.cap:
        cause = f"lies beyond this policy's cap of {policy.cap}; use optimal(model, cover={total})"
        raise valid.refuse(name, state, cause)
