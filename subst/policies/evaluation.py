"""What a policy earns, where the money comes from, and how well it serves."""

from dataclasses import dataclass

import numpy as np

from subst.engine import chain
from subst.engine.mdp import MDP, Floats, Ints, first_allowed
from subst.model import validation as valid
from subst.model.events import Plant
from subst.model.space import Space, build, largest_cap
from subst.policies.growth import NEGLIGIBLE, caps, refuse_if_hopeless, small_cap, time_at_cap
from subst.policies.policy import Policy, restrict
from subst.policies.report import Report, figure


@dataclass(frozen=True, repr=False, eq=False)
class Performance(Report):
    """What `evaluate` returns. All money is per unit time, and costs are positive."""

    profit_rate: float
    """Revenue less all costs."""
    revenue: float
    """Sales. A substitution sells at the lower grade's price."""
    costs: dict[str, float]
    """Every cost, by kind."""
    fill_rate: tuple[float, ...]
    """By class, the share of customers who are not lost."""
    substitution_rate: tuple[float, ...]
    """By class, the share of customers served from another grade on arrival."""
    mean_stock: tuple[float, ...]
    """The mean of each coordinate of the state."""
    utilisation: float
    """The share of time that the line is producing."""
    shares: dict[str, dict[str, float]]
    """For each event, the share of time in which it would take each option."""
    states: Ints
    """The states, one in each row."""
    probability: Floats
    """The long-run share of time in each of `states`."""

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
        return [
            ("Performance, per unit time", ""),
            ("revenue", figure(self.revenue)),
            *((kind, figure(-cost)) for kind, cost in self.costs.items()),
            ("profit", figure(self.profit_rate)),
            ("fill rate by class", ", ".join(f"{rate:.2%}" for rate in self.fill_rate)),
            ("substituted by class", ", ".join(f"{rate:.2%}" for rate in self.substitution_rate)),
            (f"mean {net}stock", ", ".join(f"{stock:.2f}" for stock in self.mean_stock)),
            ("utilisation", f"{self.utilisation:.2%}"),
        ]


def evaluate(model: Plant, policy: Policy) -> Performance:
    """The exact long-run performance of a policy, starting from empty stock.

    If the policy's stock has a thin tail, states beyond the point where it spends under 1e-12
    of the time are left out.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> result = subst.evaluate(model, subst.ThresholdRule(Q=11, T1=1, T2=5))
    >>> round(result.profit_rate, 2), round(result.utilisation, 2)
    (220.34, 0.77)
    """
    space, mdp, choice, values = _solve(model, policy)
    time = chain.occupancy(mdp, choice, space.origin, values)
    costs = {kind: float((time * c).sum()) for kind, c in model.running_costs(*space.x).items()}
    revenue, shares, fill, substituted = 0.0, {}, [], []
    for e, event in enumerate(space.events):
        share = {}
        for k, option in enumerate(event.options, mdp.first_option[e]):
            taken = time * (choice[:, e] == k)
            share[option.name] = float(taken.sum())
            frequency = float((taken * event.rate).sum())
            revenue += frequency * option.revenue
            for kind, cost in option.costs.items():
                costs[kind] = costs.get(kind, 0.0) + frequency * cost
        shares[event.name] = share
        if event.name.startswith("demand"):  # Poisson arrivals see time averages
            fill.append(max(1 - share.get("lose", 0.0), 0.0))
            substituted.append(
                sum(share[o.name] for o in event.options if "substitution" in o.costs)
            )
    return Performance(
        profit_rate=float(values.gain[space.origin]) + 0.0,
        revenue=revenue,
        costs=costs,
        fill_rate=tuple(fill),
        substitution_rate=tuple(substituted),
        mean_stock=tuple((space.x * time).sum(axis=1).tolist()),
        utilisation=sum(t for name, t in shares.get("production", {}).items() if name != "idle"),
        shares=shares,
        states=space.x.T,
        probability=time,
    )


def profit_rate(model: Plant, policy: Policy) -> float:
    """The profit alone, which is quicker than `evaluate`."""
    space, _, _, values = _solve(model, policy)
    return float(values.gain[space.origin]) + 0.0


def check_policy(policy: Policy) -> None:
    """Refuse anything that is not a policy, such as the result that holds one."""
    if not hasattr(policy, "wishes"):
        raise valid.refuse("policy", type(policy).__name__, "is not a policy; pass result.policy")


def _solve(model: Plant, policy: Policy) -> tuple[Space, MDP, Ints, chain.Values]:
    check_policy(policy)
    # Two strides past its own cap, the policy's last batch fits and is seen to be its last.
    events = model.events(*np.zeros((len(model.axes), 1), np.int64))
    stride = max(sum(step) for e in events for option in e.options for step in option.steps)
    whole = np.inf if policy.cap is None else max(policy.cap + 2 * stride - 1, 0)
    hint = np.zeros(0)
    for cap in caps(model, int(min(whole, 4 * small_cap(model), largest_cap(model.axes)))):
        space = build(model, cap)
        mdp = restrict(space, policy.wishes(*space.x))
        choice = first_allowed(mdp)
        values = chain.evaluate(mdp, choice, space.origin, hint, False)
        if time_at_cap(space, values) <= NEGLIGIBLE:
            break
        refuse_if_hopeless(model, space, values, whole)
        hint = values.weight
    return space, mdp, choice, values
