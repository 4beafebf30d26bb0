"""The optimal policy and its profit."""

import math
from dataclasses import dataclass

import numpy as np

from subst.engine.iteration import ConvergenceError, Solution, policy_iteration, value_iteration
from subst.model import validation as valid
from subst.model.events import Plant
from subst.model.space import Space, largest_cap
from subst.policies.growth import NEGLIGIBLE, first_cap, solutions, time_at_cap
from subst.policies.policy import TablePolicy
from subst.policies.report import Report, figure

METHODS = {"policy_iteration": policy_iteration, "value_iteration": value_iteration}
WIDEST = 1e-6  # bounds further apart than this, relative to the money flowing, certify nothing


@dataclass(frozen=True, repr=False)
class Optimum(Report):
    """What `optimal` returns."""

    profit_rate: float
    """Long-run profit per unit time, from empty stock."""
    lower: float
    """A lower bound on the optimum with this cap, from the Bellman residual."""
    upper: float
    """The matching upper bound."""
    policy: TablePolicy
    """The optimal decision in every state up to the cap."""
    cap: int
    """The largest total stock in the state space."""
    states: int
    """The number of states."""
    reaches_cap: bool
    """Whether stock can reach the cap. Unless you fixed the cap, it spends under 1e-12 of the
    time there: the true stopping point lies where stock practically never goes."""

    def _rows(self) -> list[tuple[str, str]]:
        rows = [
            ("Optimal policy", ""),
            ("profit per unit time", figure(self.profit_rate)),
            ("bounds", f"{figure(self.lower)} to {figure(self.upper)}"),
            ("state space", f"total stock up to {self.cap}: {self.states:,} states"),
        ]
        if self.reaches_cap:
            rows.append(("note", "production runs up to the cap, and might go on beyond it"))
        return rows


def optimal(
    model: Plant, *, method: str = "policy_iteration", cap: int | None = None, cover: int = 0
) -> Optimum:
    """Solve the MDP (4.2) or (4.5), or any other plant, exactly.

    Total stock is capped, and the cap grows until the optimal policy either stops producing
    short of it or spends under 1e-12 of the time there.

    Parameters
    ----------
    model
        A `Model`, or any other `Plant`.
    method
        ``"policy_iteration"`` or ``"value_iteration"`` (relative value iteration; slower).
    cap
        Fix the cap instead, as for a warehouse of that size.
    cover
        Leave room well beyond this total stock, so that decisions there can be trusted even if
        stock never gets there by itself.

    Raises
    ------
    TooLargeError
        If the cap would pass the limit on states.
    ConvergenceError
        If the bounds do not meet.

    Examples
    --------
    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> round(subst.optimal(model).profit_rate, 4)
    222.21
    """
    if not isinstance(model, Plant):
        raise valid.refuse("model", model, "must be a Model or another Plant")
    if method not in METHODS:
        raise valid.refuse("method", method, f"must be one of {', '.join(METHODS)}")
    if cap is not None:
        first = valid.count("cap", cap)
    elif valid.count("cover", cover):
        roomy = min(int(1.5 * cover) + 32, largest_cap(model.axes))
        first = max(first_cap(model), roomy, int(cover) + 1)
    else:
        first = first_cap(model)
    for space, solution in solutions(model, first, method=METHODS[method]):
        if cap is not None or time_at_cap(space, solution.values) <= NEGLIGIBLE:
            break
    _certify(space, solution)
    return Optimum(
        profit_rate=float(solution.values.gain[space.origin]) + 0.0,
        lower=solution.lower,
        upper=solution.upper,
        policy=TablePolicy.on(space, solution.choice),
        cap=space.cap,
        states=space.x.shape[1],
        reaches_cap=bool(solution.values.visited[space.edge :].any()),
    )


def _certify(space: Space, solution: Solution) -> None:
    width = solution.upper - solution.lower
    if width <= WIDEST * abs(solution.upper):
        return
    mdp = space.mdp
    stakes = np.maximum.reduceat(np.abs(mdp.reward), mdp.first_option[:-1])
    flow = mdp.rate.max(axis=0) @ stakes + np.abs(mdp.running).max()
    if not math.isfinite(width) or width > WIDEST * flow:
        raise ConvergenceError(
            f"the optimum is known only to lie between {solution.lower:.6g} and"
            f" {solution.upper:.6g}; the rates or costs may be too many orders of magnitude apart"
        )
