"""An optimal policy and its value function, as a table with a row for each state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from subst.core import Axis, Plant, Solved, Space
from subst.core import parameters as valid
from subst.core.events import option_names, stock_in
from subst.core.instants import rates_under
from subst.core.mdp import NOTHING
from subst.core.warm_start import WarmStart
from subst.guards.reachable import may_search
from subst.guards.truncation import backlog, nearest
from subst.plants.discounting import present_value
from subst.runtime import Floats, Ints, Mask

if TYPE_CHECKING:
    import pandas as pd


Wishes = Mapping[tuple[str, str], Mask | bool]
NUMBERS = "bias", "probability", "value"  # the columns that are neither axes nor events
WAREHOUSE = "warehouse"  # the key under which a DataFrame's `attrs` keep a cap that the user fixed


@dataclass(frozen=True, eq=False)
class TablePolicy:
    """A decision for every state up to a cap, as `optimal` returns it. Read it with `decide`.

    If events carry the plant beyond the cap, it acts as in the nearest state that it knows. Where
    that would not bring stock back, each event takes the option that does so fastest.
    """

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
        _check_axes(self, len(x))
        rows = nearest(self._x, [True] * len(x), np.array(x))
        known = (self._x[:, rows] == x).all(axis=0)
        return _wishes(self, np.where(known[:, None], self._choice[rows], NOTHING))


def _wishes(policy: TablePolicy, chosen: Ints) -> Wishes:
    return {name: (chosen == k).any(axis=1) for k, name in enumerate(policy._names)}


def _check_axes(policy: TablePolicy, count: int) -> None:
    if count != len(policy._x):
        cause = f"was found for a plant with {len(policy._x)} axes, not {count}"
        raise valid.refuse("policy", policy, cause)


def look_up(policy: TablePolicy, axes: Sequence[Axis], x: Ints) -> tuple[Wishes, Ints]:
    """Its wishes in the known state nearest to each of x, and the direction [state, axis] to x."""
    _check_axes(policy, len(x))
    rows = nearest(policy._x, [axis.stock for axis in axes], x)
    return _wishes(policy, policy._choice[rows]), np.sign(x - policy._x[:, rows]).T


def known_depth(policy: TablePolicy, axes: Sequence[Axis]) -> int:
    """The deepest backlog in the table, on those of these axes that have no low."""
    _check_axes(policy, len(axes))
    return int(backlog(axes, policy._x).max())


def check_known(plant: Plant, policy: object, state: tuple[int, ...], name: str = "state") -> None:
    """Refuse a state for which a table holds no decision."""
    if not (isinstance(policy, TablePolicy) and state):
        return
    total, depth = stock_in(plant.axes, state), int(backlog(plant.axes, np.array(state)))
    limits = ("cap", total, policy.cap), ("depth", depth, known_depth(policy, plant.axes))
    for what, asked, known in limits:
        if asked > known:
            cause = f"lies beyond this policy's {what} of {known}"
            raise valid.refuse(name, state, f"{cause}; use optimal(model, cover={asked})")
    if may_search(plant.axes) and not np.equal(state, policy._x.T).all(axis=1).any():
        cause = (
            "cannot be reached from the starting state, so this policy holds no decision there; to"
            " start from it, use optimal(model, discount=..., start=...)"
        )
        raise valid.refuse(name, state, cause)


def warehouse_of(policy: Any) -> int | None:
    """The cap of a policy that was found for a warehouse of that size, which then goes with it."""
    return policy.cap if getattr(policy, "warehouse", None) is True else None


class Listing(NamedTuple):
    """What a table needs beyond the policy. It holds no plant, so that any result pickles."""

    axes: list[str]
    events: list[str]
    numbers: dict[str, Floats]  # by state

    @classmethod
    def of(cls, solved: Solved) -> "Listing":
        space, time = solved.space, solved.occupancy()
        if space.mdp.instants:
            _, _, clock = rates_under(space.mdp, solved.solution.choice)
            time *= clock
        numbers = {"bias": solved.values.bias, "probability": time}
        if space.discount:
            numbers["value"] = present_value(solved)
        return cls([axis.name for axis in space.axes], [e.name for e in space.events], numbers)

    def warm_start(self, policy: TablePolicy) -> WarmStart:
        """The options taken, the bias and the share of time."""
        return WarmStart(policy._choice, self.numbers["bias"], self.numbers["probability"])

    def frame(self, policy: TablePolicy) -> "pd.DataFrame":
        """The table. An axis or event whose name is taken says which it is."""
        import pandas as pd

        options = np.array([*(name for _, name in policy._names), None], object)
        columns: dict[str, np.ndarray] = {}
        parts = ("axis", self.axes, policy._x), ("event", self.events, options[policy._choice.T])
        for kind, names, rows in parts:
            for name, column in zip(names, rows, strict=True):
                taken = name in columns or name in self.numbers
                columns[f"{name} ({kind})" if taken else name] = column
        frame = pd.DataFrame(columns | self.numbers)
        if policy.warehouse:
            frame.attrs[WAREHOUSE] = policy.cap
        return frame
