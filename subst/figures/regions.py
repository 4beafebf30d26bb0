"""What a map of a policy shows: which states, and what is decided in each."""

from contextlib import suppress

import numpy as np

from subst.engine.mdp import Ints, Mask
from subst.figures import style
from subst.model import validation as valid
from subst.model.events import Plant, total_stock
from subst.model.space import TooLargeError, largest_cap
from subst.policies.evaluation import Performance
from subst.policies.optimum import optimal
from subst.policies.policy import Policy, TablePolicy, decisions

SELDOM = 5e-4  # the window may leave out the rarest states, up to this share of the time
LATTICE = 32  # the most marks along an axis
WIDEST = 2000
PRODUCE, UNKNOWN = "produce (idle elsewhere)", "beyond the solver's cap"
MARKS = {
    ("demand 1", "downward"): ("serve class 1 from class 2", "v", style.VERMILION),
    ("demand 2", "upward"): ("serve class 2 from class 1", "^", style.GREEN),
    ("demand 1", "lose"): ("turn class 1 away despite stock", "x", style.INK),
    ("demand 2", "lose"): ("turn class 2 away despite stock", "+", style.INK),
}


def regions(model: Plant, policy: Policy, x1: Ints, x2: Ints) -> dict[str, Mask]:
    """For each entry of the legend, the states [x1, x2] in which it applies."""
    x = np.array(np.meshgrid(x1, x2, indexing="ij")).reshape(2, -1)
    known = np.ones(x.shape[1], bool)
    if isinstance(policy, TablePolicy):
        policy, trusted = _uncapped(model, policy, x)
        known[total_stock(model.axes, x) > trusted] = False
    taken = {event: np.array(names) for event, names in decisions(model, policy, x).items()}
    where = {PRODUCE: ~np.isin(taken["production"], np.array(["idle", None]))}
    for (event, option), (label, _, _) in MARKS.items():
        where[label] = np.logical_and(taken.get(event) == option, x.max(axis=0) > 0)
    where = {label: mask & known for label, mask in where.items()} | {UNKNOWN: ~known}
    return {label: mask.reshape(len(x1), len(x2)) for label, mask in where.items()}


def _uncapped(model: Plant, policy: TablePolicy, x: Ints) -> tuple[Policy, int]:
    """The table to draw, and the total stock up to which it holds.

    The solver's cap bends the decisions near it, so the optimum is solved again with room to
    spare. A table made for another plant, or for a warehouse that does fill, is drawn as it is.
    """
    most = int(total_stock(model.axes, x).max())
    cover = min(most, max(policy.cap, 150), 2 * largest_cap(model.axes) // 3)
    same = optimal(model, cap=policy.cap)
    if decisions(model, same.policy, x) == decisions(model, policy, x):
        with suppress(valid.ParameterError, TooLargeError):  # it may need its warehouse
            roomy = optimal(model, cover=max(cover, 0))
            if np.isclose(roomy.profit_rate, same.profit_rate, rtol=1e-9):
                return roomy.policy, cover
    return policy, policy.cap


def ticks(model: Plant, window: object, result: Performance | None) -> list[Ints]:
    """The values of x1 and of x2 to show."""
    low = np.array([axis.low for axis in model.axes])
    if window is None and result is not None:
        order = result.probability.argsort()
        reached = result.states[order[result.probability[order].cumsum() > SELDOM]]
        low = np.maximum(low, reached.min(axis=0).clip(max=0) - 2)
        top = (1.1 * reached.max(axis=0)).astype(int) + 2
        high = np.maximum(top, max(top.max() if top.max() < LATTICE else top.max() // 3, 5))
    elif isinstance(window, tuple | list) and len(window) == 2:
        high = np.array([min(valid.count("window", value), WIDEST + 1) for value in window])
        low = np.maximum(low, -max(high.max(), 10))
        if high.max() > WIDEST:
            raise valid.refuse("window", window, f"must not exceed {WIDEST} on either axis")
    else:
        raise valid.refuse("window", window, "must be a pair: the largest x1 and x2 to show")
    return [
        np.arange(a, (b if axis.high is None else min(b, axis.high)) + 1)
        for a, b, axis in zip(low, high, model.axes, strict=True)
    ]
