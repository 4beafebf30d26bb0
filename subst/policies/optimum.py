"""The optimal policy and its profit."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, cast

import numpy as np

from subst.engine.chain import evaluate
from subst.engine.instants import directly
from subst.engine.iteration import (
    TIE,
    ConvergenceError,
    Solution,
    Warm,
    value_iteration,
)
from subst.engine.mdp import rewards
from subst.engine.progress import Task
from subst.engine.stiffness import careful_iteration
from subst.model import validation as valid
from subst.model.events import Plant, built_in, holds_all, stock_in
from subst.model.space import Outset, Space, TooLargeError
from subst.model.truncation import backlog
from subst.model.two_grades import Model
from subst.policies import certificate
from subst.policies.admission import Start, check_outset, check_plant
from subst.policies.blocking import switched_off
from subst.policies.depth import Attempt, deepen, first_depth
from subst.policies.growth import first_cap, roomy_cap, solutions
from subst.policies.guard import Solved, depth_wanted, settle
from subst.policies.listing import Listing
from subst.policies.outlook import NEGLIGIBLE, time_at_cap
from subst.policies.policy import TablePolicy
from subst.policies.report import Report, discounted, figure

if TYPE_CHECKING:
    import pandas as pd

METHODS = {"policy_iteration": careful_iteration, "value_iteration": value_iteration}
WIDEST = 1e-6  # bounds further apart than this, relative to the money flowing, certify nothing
ROUNDING = 1e-12  # but if no money flows, bounds this close may differ by rounding alone
FAR_APART = (
    "the rates, chances or costs may be too many orders of magnitude apart, so write a very fast"
    " event as an Instant, leave out an outcome that has next to no chance, and forbid by where=,"
    " not by a huge cost"
)


@dataclass(frozen=True, repr=False)
class Optimum(Report):
    """What `optimal` returns."""

    profit_rate: float
    """Long-run profit per unit time. With a discount, it is the rate times `value`: the steady
    income that would be worth as much."""
    lower: float
    """A lower bound on the optimum, from the Bellman residual."""
    upper: float
    """The matching upper bound. `bound` says for which plant it is proved."""
    policy: TablePolicy
    """The optimal decision in every state up to the cap."""
    cap: int
    """The largest total stock in the state space."""
    states: int
    """The number of states."""
    reaches_cap: bool
    """Whether stock can reach the cap. Unless you fixed the cap or were warned, it spends under
    1e-12 of the time there: the true stopping point lies where stock practically never goes."""
    bound: str = "capped"
    """``"unlimited"`` if the bounds are proved with no cap on stock, as ``certify=True`` does, or
    if the cap leaves room for every state. ``"capped"`` if they are proved with this cap."""
    warning: str = ""
    """Why a larger cap might earn more, if the solver could not rule that out, or which event the
    end of an axis switches off. Otherwise empty."""
    value: float | None = None
    """The discounted profit from the starting state, if you gave a `discount`."""
    discount: float | None = None
    """That rate."""
    _listing: Listing | None = field(default=None, compare=False)
    depth: int | None = None
    """The deepest backlog in the state space, if an axis has no lower end."""

    def table(self) -> "pd.DataFrame":
        """The policy and the value function, with a row for each state up to the cap.

        There is a column for each axis, and one for each event with the option that it takes.
        ``bias`` is the total profit from that state in excess of `profit_rate`, with a long-run
        mean of 0. ``probability`` is the long-run share of time there. With a discount, time is
        weighted by it, and ``value`` is the discounted profit from each state.

        The cap, and the floor under a backlog, bend the rows close to them. To trust rows that
        stock does not reach by itself, solve with ``cover=``.

        >>> import subst
        >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
        >>> subst.optimal(model).table().head(2).round(4)
           x1  x2 production demand 1 demand 2       bias  probability
        0   0   0    produce     lose     lose -3702.3232       0.0083
        1   0   1    produce     lose      own -2360.6738       0.0105
        """
        if self._listing is None:
            raise valid.ParameterError("this result was stored without its table; solve it again")
        return self._listing.frame(self.policy)

    def _warm(self) -> Warm:
        """The options taken, the bias and the share of time, for a search to start from."""
        numbers = cast(Listing, self._listing).numbers
        return Warm(self.policy._choice, numbers["bias"], numbers["probability"])

    def _rows(self) -> list[tuple[str, str]]:
        scope = "with no limit on stock" if self.bound == "unlimited" else "with this cap"
        backlog = f", backlog up to {self.depth}" if self.depth else ""
        rows = [
            ("Optimal policy", ""),
            *discounted(self.value, self.discount),
            ("profit per unit time", figure(self.profit_rate)),
            ("bounds", f"{figure(self.lower)} to {figure(self.upper)}, proved {scope}"),
            ("state space", f"total stock up to {self.cap}{backlog}: {self.states:,} states"),
        ]
        if self.reaches_cap:
            rows.append(("note", "production runs up to the cap, and might go on beyond it"))
        if self.warning:
            rows.append(("warning", self.warning))
        return rows


def optimal(
    model: Plant,
    *,
    method: str = "policy_iteration",
    cap: int | None = None,
    cover: int = 0,
    certify: bool = False,
    discount: float | None = None,
    start: Start | None = None,
) -> Optimum:
    """Solve the MDP (4.2) or (4.5), or any other plant, exactly.

    Total stock is capped, and the cap grows until the optimal policy either stops producing
    short of it or spends under 1e-12 of the time there. The bounds are proved with that cap.
    If the limit on states comes first, with under 1e-6 of the time there, you get a warning. The
    backlog on an axis with ``low=None`` is given room in the same way.

    If the plant can end in several closed classes of states, the profit is their mean from the
    state 0. There is a warning if the policy spends time where an event is switched off by a
    negative `low`, or because only some outcomes of an option fit.

    On a plant of your own, stock may pay only when it is large, as with a setup cost or a bulk
    order. So a guard keeps the cap growing until no state beyond it could earn the profit found so
    far, even with every option open; until there is room besides for the longest steps up and
    down; until more room adds nothing to the worth of low states that the policy avoids; and until
    it reaches the plant's own `likely_cap`. If the limit on states comes first, you get the best
    policy found, with a warning.

    The guard is not a theorem. It reads rates and running costs on a sample of states, which thins
    out beyond a stock of 32 and ends at twice the largest cap. It cannot see a rate that jumps, or
    a cost that drops, only between or beyond those. If your plant has one, give it a `likely_cap`.

    Parameters
    ----------
    model
        A `Model`, or any other `Plant`.
    method
        ``"policy_iteration"`` or ``"value_iteration"`` (relative value iteration; slower, and not
        for a plant with an `Instant`).
    cap
        Fix the cap instead, as for a warehouse of that size. It limits the sum of the axes,
        less any declared with ``stock=False``, just as a `high` limits one axis. The policy keeps
        this warehouse in `evaluate`, `simulate` and `decide`.
    cover
        Leave room well beyond this total stock, and this backlog, so that decisions there can be
        trusted even if stock never gets there by itself.
    certify
        For a `Model`, prove the bounds with no limit on stock, by Proposition 8.2. This may need
        a much larger cap, and take seconds.
    discount
        Maximise discounted profit, and report it as `value`. The rate is continuous: money at time
        t counts exp(-discount * t) times.
    start
        With a discount, the starting state: a tuple, or a dict of the axes that are not 0.

    Raises
    ------
    ParameterError
        If the plant is malformed, or if there is no discount and nothing limits its stock.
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
    >>> subst.optimal(model).bound, subst.optimal(model, certify=True).bound
    ('capped', 'unlimited')
    """
    if not isinstance(method, str) or method not in METHODS:
        raise valid.refuse("method", method, f"must be one of {', '.join(METHODS)}")
    cap = None if cap is None else valid.count("cap", cap)
    check_plant(model, warehouse=cap, long_run=discount is None)
    outset = check_outset(model, start, discount)._replace(warehouse=cap)
    if outset.state and not outset.discount:
        cause = "needs a discount; a long-run policy is optimal from any state, so `evaluate` it"
        raise valid.refuse("start", start, cause)
    stock = stock_in(model.axes, outset.state) if outset.state else 0
    if cap is not None and stock > cap:
        raise valid.refuse("start", start, f"has more stock than cap = {cap} allows")
    if valid.switch("certify", certify):
        _check_certifiable(model, cap, outset)
    cover = valid.count("cover", cover)

    def solve(plant: Plant) -> Attempt:
        first = _first_cap(plant, max(cover, stock)) if cap is None else cap
        growing, doubt = solutions(plant, first, method=METHODS[method], outset=outset), ""
        if cap is not None:
            solved = next(growing)
        elif certify:
            solved = _certified(cast(Model, plant), growing)
        else:
            solved, doubt = settle(plant, growing)
        wanted = depth_wanted(plant, solved) if depth else 0
        return Attempt((solved, doubt), solved[0], solved[1].values, wanted)

    depth = first_depth(model, outset.state, cover)
    with Task("solving"):
        ((space, solution), of_cap), of_depth = deepen(model, depth, solve)
    gain, certain = float(solution.values.gain[space.origin]) + 0.0, _bounds_meet(space, solution)
    solution = _with_ties_settled(space, solution)
    listing, blocked = Listing.of(model, space, solution), ""
    if not built_in(model):
        time = listing.numbers["probability"]
        blocked = switched_off(model.axes, space.events, space.x, time, cap)
    if not certain:
        bounds = f"{solution.lower:.6g} and {solution.upper:.6g}"
        known = f"the optimum is known only to lie between {bounds}"
        raise ConvergenceError("; ".join(filter(None, (known, blocked, FAR_APART))))
    if warning := "; also, ".join(filter(None, (of_cap, of_depth, blocked))):
        warnings.warn(warning, stacklevel=2)
    whole = holds_all(model.axes, space.cap) and not depth
    return Optimum(
        profit_rate=gain,
        lower=solution.lower,
        upper=solution.upper,
        policy=TablePolicy.on(space, solution.choice, warehouse=cap is not None),
        cap=space.cap,
        states=space.x.shape[1],
        reaches_cap=bool(solution.values.visited[space.edge :].any()),
        bound="unlimited" if certify or whole else "capped",
        warning=warning,
        value=gain / outset.discount if outset.discount else None,
        discount=outset.discount or None,
        _listing=listing,
        depth=int(backlog(model.axes, space.x).max()) if depth else None,
    )


def _with_ties_settled(space: Space, solution: Solution) -> Solution:
    """The policy to show, and its own values.

    Tied options are each as good alone, but together they may send instants round in a circle. Then
    the policy that was evaluated is shown instead.
    """
    mdp, choice, (gain, bias, weight, _, _) = space.mdp, solution.choice, solution.values
    if not (solution.tied or mdp.instants):
        return solution
    if mdp.instants:
        choice = directly(mdp, gain, bias, choice, TIE)
    values = evaluate(mdp, choice, space.origin, weight, True)
    if not np.allclose(values.gain, gain, rtol=1e-9, atol=_widest(space, solution) / 1000):
        return solution._replace(choice=solution.held)
    return solution._replace(choice=choice, values=values)


def _first_cap(model: Plant, cover: int) -> int:
    if not cover:
        return first_cap(model)
    return max(first_cap(model), roomy_cap(model, cover), cover + 1)


def _check_certifiable(model: Plant, cap: int | None, outset: Outset) -> None:
    if type(model) is not Model:
        cause = f"the theorem behind it is for Model alone, not {type(model).__name__}"
        raise valid.refuse("certify", True, cause)
    if cap is not None:
        raise valid.refuse("certify", True, "is about unlimited stock, so cannot go with cap=")
    if outset.discount:
        cause = "is about the long run, so cannot go with a discount"
        raise valid.refuse("certify", True, cause)
    certificate.check_size(model)


def _certified(model: Model, solved: Iterator[Solved]) -> Solved:
    """The first solution whose bounds still meet when the upper one is for unlimited stock."""
    while True:
        try:
            space, solution = next(solved)
        except TooLargeError as error:
            raise TooLargeError(
                f"cannot certify, though it may be solved without: {error}"
            ) from None
        if time_at_cap(space, solution.values) > NEGLIGIBLE:
            continue
        gain, bias = solution.values.gain[space.origin], solution.values.bias
        useful = solution.lower + _widest(space, solution)
        if not solution.upper <= useful:
            return space, solution  # to be refused: more room will not mend rounding
        if (upper := certificate.upper_bound(model, space, gain, bias, useful)) <= useful:
            return space, solution._replace(upper=max(upper, solution.upper))


def _bounds_meet(space: Space, solution: Solution) -> bool:
    width, gain = solution.upper - solution.lower, solution.values.gain[space.origin]
    return bool(width <= WIDEST * abs(gain) or width <= _widest(space, solution))


def _widest(space: Space, solution: Solution) -> float:
    """How far apart bounds may be, beside the money that this policy moves and no other."""
    mdp, values = space.mdp, solution.values
    paid = np.abs(rewards(mdp, solution.held))
    flows = np.abs(mdp.running) + (mdp.rate * paid).sum(axis=1)
    flow = (values.weight * flows).sum(where=values.visited)
    if flow == 0 and flows.any():  # it does nothing, so judge by the least that it could do
        flow = flows[flows > 0].min()
    pace = mdp.rate.max()
    if mdp.instants and not mdp.rate.any(axis=1).all():
        pace = max(pace, 1.0)  # instants are weighed at this rate where no event can happen
    rounding = TIE * np.abs(values.bias).max() * pace
    excused = ROUNDING
    if not flows.any():
        excused *= paid.max(initial=1)  # only instants move money, so they set the scale
    elif space.discount:
        # Under a slight discount, a plant that comes to an end is worth next to nothing beside the
        # states that earn or pay for ever, and their rounding widens the bounds.
        excused = WIDEST * np.median(flows[flows > 0])
    return float(max(WIDEST * flow, min(rounding, excused)))
