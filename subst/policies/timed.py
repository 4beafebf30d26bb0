"""Policies that depend on the time left: the optimum over a horizon, and rules taken in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from subst.core import Axis, ParameterError
from subst.core import parameters as valid
from subst.guards.truncation import nearest
from subst.horizon.schedule import TO_THE_END, Schedule
from subst.policies.table import TablePolicy, Wishes, warehouse_of
from subst.runtime import Floats, Ints

if TYPE_CHECKING:
    from subst.policies.policy import Policy


@dataclass(frozen=True, eq=False, kw_only=True)
class TimedTable(TablePolicy):
    """A decision for every state up to a cap, and for every time left up to the horizon.

    Read as a plain table, it has the decisions at the start.
    """

    horizon: float
    _schedule: Schedule = field(repr=False)
    _start: tuple[int, ...] = field(repr=False)  # the state from which its cap was found safe

    def with_options(self, choice: Ints) -> TablePolicy:
        """The plain table that takes these options."""
        return TablePolicy(self.cap, self._x, choice, self._names, self.warehouse)


@dataclass(frozen=True)
class InTurn:
    """Several policies, each by the time left at which it takes over, the earliest first."""

    rules: dict[float, "Policy"]

    def __post_init__(self) -> None:
        if len(set(map(warehouse_of, self.rules.values()))) > 1:
            raise ParameterError("policies taken in turn must share one warehouse", "policy")
        for begins, rule in self.rules.items():
            if begins:
                check_horizon(rule, begins)

    @property
    def horizon(self) -> float:
        return max(self.rules)

    @property
    def warehouse(self) -> bool:
        return warehouse_of(self.rules[self.horizon]) is not None

    @property
    def cap(self) -> int | None:
        caps: list[Any] = [getattr(rule, "cap", None) for rule in self.rules.values()]
        return None if None in caps else max(caps)

    def wishes(self, *x: Ints) -> Wishes:
        return self.rules[self.horizon].wishes(*x)


def check_horizon(policy: object, horizon: float) -> None:
    """Refuse to follow a policy that depends on the time left for longer than it lasts."""
    if isinstance(policy, TimedTable | InTurn) and not 0 < horizon <= policy.horizon:
        cause = f"this policy depends on the time left, so needs one of at most {policy.horizon:g}"
        raise valid.refuse("horizon", horizon or None, cause)


def at_time(policy: Any, time_left: object) -> Any:
    """The policy that is in force with this much time left. By default, that is at the start."""
    if not isinstance(policy, TimedTable | InTurn):
        if time_left is not None:
            raise valid.refuse("time_left", time_left, "needs a policy for a finite horizon")
        return policy
    time = policy.horizon if time_left is None else valid.amount("time_left", time_left)
    if time > policy.horizon:
        raise valid.refuse("time_left", time, f"is more than the horizon of {policy.horizon:g}")
    if isinstance(policy, TimedTable):
        return policy.with_options(policy._schedule.at(time))
    rule = policy.rules[min(begins for begins in policy.rules if begins >= time)]
    return at_time(rule, time) if isinstance(rule, TimedTable | InTurn) else rule


def periods(policy: "Policy", axes: Sequence[Axis], x: Ints) -> tuple[list["Policy"], Floats]:
    """Any policy as a `Schedule` has it: what the states x follow in each period, and till when."""
    if isinstance(policy, TimedTable) and len(x) == len(policy._x):
        choices, until = policy._schedule
        rows = nearest(policy._x, [axis.stock for axis in axes], x)
        return list(map(policy.with_options, choices)), until[:, rows]
    if not isinstance(policy, InTurn):
        return [policy], np.full((1, x.shape[1]), TO_THE_END)
    rules, ends = [], []
    for begins, stops in pairwise([*policy.rules, TO_THE_END]):
        its_rules, until = periods(policy.rules[begins], axes, x)
        rules += its_rules
        ends.append(until.clip(stops, begins))
    return rules, np.vstack(ends)
