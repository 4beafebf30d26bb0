"""What a policy earns, where the money comes from, and how well it serves."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from subst.engine import chain
from subst.engine.instants import as_run
from subst.engine.mdp import MDP, Floats, Ints, first_allowed
from subst.engine.progress import Task, tick
from subst.model.events import ByState, Plant, built_in, longest_steps, stock_in, varies
from subst.model.inspection import Reading, events_of
from subst.model.space import EMPTY, Outset, Space, build, largest_cap, too_large
from subst.model.truncation import Floored, backlog
from subst.policies import service
from subst.policies.admission import Start, admit, check_outset, warehouse_of
from subst.policies.blocking import switched_off
from subst.policies.depth import Attempt, deepen, first_depth
from subst.policies.growth import next_cap, roomy_cap, small_cap
from subst.policies.outlook import (
    DETOUR,
    NEGLIGIBLE,
    Trial,
    check_finished,
    matters,
    passes_through,
    same_gain,
    time_at,
    trial,
)
from subst.policies.policy import Policy, Rule, TablePolicy, check_known, remaining
from subst.policies.report import Report, discounted, figure

Builder = Callable[[Plant, int, Outset], Space]
Followed = tuple[Space, MDP, Ints, chain.Values]


@dataclass(frozen=True, repr=False, eq=False)
class Performance(Report):
    """What `evaluate` returns. All money is per unit time, and costs are positive.

    A class is an event whose name starts with "demand". A service figure that the plant's options
    leave in doubt is NaN, and is not printed. With a discount, every average weights time by it, so
    a sum of money divided by the rate is its present value.
    """

    profit_rate: float
    """Revenue less all costs."""
    revenue: float
    """Sales. A substitution sells at the lower grade's price."""
    costs: dict[str, float]
    """Every cost, by kind."""
    fill_rate: tuple[float, ...]
    """By class, the share of customers who are not lost. A customer is lost if no option is
    available, or the one taken is called "lose", or it neither changes the state nor earns."""
    substitution_rate: tuple[float, ...]
    """By class, the share of customers served from another grade on arrival."""
    mean_stock: tuple[float, ...]
    """The mean of each coordinate of the state."""
    utilisation: float
    """The share of time that the line is at work; NaN if no event is called "production"."""
    shares: dict[str, dict[str, float]]
    """For each event, the share of time in which it would take each option."""
    states: Ints
    """The states, one in each row."""
    probability: Floats
    """The long-run share of time in each of `states`."""
    value: float | None = None
    """The discounted profit from the starting state, if you gave a `discount`."""
    discount: float | None = None
    """That rate."""

    @property
    def holding(self) -> float:
        """The cost of holding stock."""
        return self.costs.get("holding", 0.0)

    @property
    def lost_sales(self) -> float:
        """The penalties for lost customers."""
        return self.costs.get("lost sales", 0.0)

    @property
    def substitution(self) -> float:
        """The cost of substitutions."""
        return self.costs.get("substitution", 0.0)

    @property
    def distribution(self) -> Floats:
        """The stationary distribution as an array ``[x1, x2]``, each axis from its lowest value."""
        index = self.states - self.states.min(axis=0)
        grid = np.zeros(index.max(axis=0) + 1)
        grid[tuple(index.T)] = self.probability
        return grid

    def _rows(self) -> list[tuple[str, str]]:
        net = "net " if self.states.min() < 0 else ""
        rows = [
            ("Performance, per unit time", ""),
            ("revenue", figure(self.revenue)),
            *((kind, figure(-cost)) for kind, cost in self.costs.items()),
            ("profit", figure(self.profit_rate)),
            *discounted(self.value, self.discount),
            ("fill rate by class", _percentages(*self.fill_rate)),
            ("substituted by class", _percentages(*self.substitution_rate)),
            (f"mean {net}stock", ", ".join(f"{stock:.2f}" for stock in self.mean_stock)),
            ("utilisation", _percentages(self.utilisation)),
        ]
        return rows[:1] + [(label, text) for label, text in rows[1:] if text]


def _percentages(*shares: float) -> str:
    if all(map(math.isnan, shares)):
        return ""
    return ", ".join("unknown" if math.isnan(share) else f"{share:.2%}" for share in shares)


def evaluate(
    model: Plant, policy: Rule, *, discount: float | None = None, start: Start | None = None
) -> Performance:
    """The exact performance of a policy: in the long run, or discounted as in `optimal`.

    If the policy's stock has a thin tail, states beyond the point where it spends under 1e-12
    of the time are left out. Beyond its own cap, an optimal policy acts as in the nearest state
    that it knows, or, if that would not bring stock back, takes the options that do so fastest.

    Parameters
    ----------
    model
        Any plant.
    policy
        The `policy` of a result, a rule, or a plain function. The function gets one whole number
        for each axis, and returns a dict like that of `decide`. An event that it leaves out, or
        whose option is not available in that state, takes its first available option.
    discount, start
        As in `optimal`, but either may be given alone. By default stock starts empty.

    Examples
    --------
    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> result = subst.evaluate(model, subst.ThresholdRule(Q=11, T1=1, T2=5))
    >>> round(result.profit_rate, 2), round(result.utilisation, 2)
    (220.34, 0.77)
    >>> def rule(x1, x2):
    ...     return {"production": "produce" if x1 + x2 < 11 else "idle"}
    >>> round(subst.evaluate(model, rule, discount=0.01, start=(3, 7)).value)
    18738
    """
    rule = admit(model, policy, long_run=discount is None)
    outset = check_outset(model, start, discount)
    check_known(model, policy, outset.state, "start")
    with Task("evaluating"):
        space, mdp, choice, values = solve(model, rule, outset)
    share = chain.occupancy(mdp, choice, space.origin, values)
    _, rates, clock = as_run(mdp, choice)
    time, gain = share * clock, float(values.gain[space.origin]) + 0.0
    if not built_in(model) and (
        blocked := switched_off(model.axes, space.events, space.x, time, warehouse_of(policy))
    ):
        warnings.warn(blocked, stacklevel=2)
    costs = {kind: float((time * cost).sum()) for kind, cost in space.costs.items()}
    revenue, shares, fill, substituted, utilisation = 0.0, {}, [], [], math.nan
    for e, event in enumerate(space.events):
        options = np.arange(mdp.first_option[e], mdp.first_option[e + 1])
        chosen = choice[:, e] == options[:, None]
        taken = time * chosen
        shares[event.name] = {
            o.name: float(t.sum()) for o, t in zip(event.options, taken, strict=True)
        }
        for option, frequency in zip(event.options, share * chosen * rates[:, e], strict=True):
            revenue += _flow(frequency, option.revenue)
            for kind, cost in option.costs.items():
                costs[kind] = costs.get(kind, 0.0) + _flow(frequency, cost)
        if str(event.name).startswith("demand") and e >= mdp.instants:
            fill.append(service.fill_rate(model.axes, event, taken, time))
            substituted.append(service.substitution_rate(model.axes, event, taken, time))
        elif event.name == "production":
            utilisation = service.utilisation(model.axes, event, taken)
    return Performance(
        profit_rate=gain,
        revenue=revenue,
        costs=costs,
        fill_rate=tuple(fill),
        substitution_rate=tuple(substituted),
        mean_stock=tuple((space.x * time).sum(axis=1).tolist()),
        utilisation=utilisation,
        shares=shares,
        states=space.x.T,
        probability=time,
        value=gain / outset.discount if outset.discount else None,
        discount=outset.discount or None,
    )


def _flow(frequency: Floats, money: ByState) -> float:
    return float(frequency @ money if varies(money) else frequency.sum() * money)


def profit_rate(model: Plant, policy: Rule) -> float:
    """The profit alone, which is quicker than `evaluate`."""
    space, _, _, values = solve(model, admit(model, policy))
    return float(values.gain[space.origin]) + 0.0


def bias_up_to(model: Plant, policy: Policy, stock: int, depth: int) -> tuple[Ints, Floats]:
    """The states [axis, state] up to this stock and backlog, where they fit, and their bias."""
    space, warehouse = solve(model, policy)[0], warehouse_of(policy)
    if depth := first_depth(model, (), depth):
        model = Floored(model, max(depth, int(backlog(model.axes, space.x).max())))
    cap = max(space.cap, roomy_cap(model, stock)) if warehouse is None else warehouse
    space = build(model, cap, Outset(warehouse=warehouse))
    _, _, values = follow(space, policy, np.zeros(0), everywhere=True)
    check_finished(space, values)
    return space.x, values.bias


def follow(
    space: Space, policy: Policy, hint: Floats, everywhere: bool = False
) -> tuple[MDP, Ints, chain.Values]:
    """A policy on one space: the options that it leaves, its choices, and what they are worth."""
    reading = Reading(space.x, space.events, space.costs)
    mdp = space.mdp._replace(allowed=remaining(policy, space.axes, reading, space.mdp.allowed))
    choice = first_allowed(mdp)
    return mdp, choice, chain.evaluate(mdp, choice, space.origin, hint, everywhere)


def solve(
    model: Plant,
    policy: Policy,
    outset: Outset = EMPTY,
    lay_out: Builder = build,
    everywhere: bool = False,
) -> Followed:
    """A space with room for the policy, and what `follow` finds on it."""
    outset = outset._replace(warehouse=warehouse_of(policy))

    def attempt(plant: Plant) -> Attempt:
        space, _, _, values = found = _with_room(plant, policy, outset, lay_out, everywhere)
        return Attempt(found, space, values)

    depth = first_depth(model, outset.state)
    if depth and isinstance(policy, TablePolicy):  # its last rows count on its own floor
        depth = policy._depth(model.axes) or depth
    found, doubt = deepen(model, depth, attempt)
    if doubt:
        warnings.warn(doubt, stacklevel=3)
    return found


def _with_room(
    model: Plant, policy: Policy, outset: Outset, lay_out: Builder, everywhere: bool
) -> Followed:
    """Raise the cap until it cannot matter to this policy."""
    # Two strides past its own cap, the policy's last batch fits and is seen to be its last.
    stride, _ = longest_steps(model.axes, events_of(model))
    own = getattr(policy, "cap", None)
    whole = np.inf if own is None else max(own + 2 * stride - 1, 0)
    limit = largest_cap(model.axes)
    cap, hint = int(max(min(whole, 4 * small_cap(model), limit), 0)), np.zeros(0)
    cap = max(cap, stock_in(model.axes, outset.state) + stride) if outset.state else cap
    # A table's last rows count on its own cap, so stop there on the way.
    stop = policy.cap if isinstance(policy, TablePolicy) else outset.warehouse
    trials: list[Trial] = []
    while True:
        if stop is not None and (not trials or trials[-1].cap < stop):
            cap = min(cap, stop)
        space = lay_out(model, cap, outset)
        mdp, choice, values = follow(space, policy, hint, everywhere)
        check_finished(space, values)
        tick()
        # What the cap blocks on the way, even once, can decide where stock ends up.
        edge, gain = slice(space.edge, None), values.gain[space.origin]
        unsettled = cap < (DETOUR if own is None else whole)
        unsettled |= bool(trials) and not same_gain(gain, trials[-1].gain)
        diverted = unsettled and cap < limit and passes_through(values, edge)
        final = cap == outset.warehouse or cap == stop == limit
        if final or not (diverted or matters(space, values, edge)):
            return space, mdp, choice, values
        if cap == limit:
            advice = "stock rises that far under this policy, so make it stop producing sooner"
            raise too_large(model.axes, "more stock", advice)
        trials.append(trial(space, values))
        # A rule may act only at high stock, so nothing short of the limit shows it to be hopeless.
        doubtful = whole > limit and 4 * cap > limit and time_at(limit, trials) > NEGLIGIBLE
        cap, hint = limit if doubtful else next_cap(model, cap), values.weight
