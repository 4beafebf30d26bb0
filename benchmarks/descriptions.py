"""Each plant as a uniformised MDP, for the peers. Only its parameters are read, not its events."""

from functools import singledispatch
from itertools import product
from typing import NamedTuple

from benchmarks.networks import CrissCross, Tandem
from subst import GradesModel, Model, Plant

Move = tuple[float, float, tuple[int, ...]]  # a rate or a chance, a reward, and a step
Action = tuple[str, list[Move]]  # where it is open, in PRISM that is Python too, and what follows


class Description(NamedTuple):
    """An MDP in x1, x2 and so on, whose sum is at most `cap`."""

    holding: tuple[float, ...]  # the cost of each variable, per unit time
    clock: float  # ticks per unit time: the least that covers every event
    events: list[list[Action]]  # the options of each, with rates

    @property
    def variables(self) -> list[str]:
        return [f"x{i + 1}" for i in range(len(self.holding))]

    @property
    def actions(self) -> list[Action]:
        """The joint actions, which take one option of each event, with chances for one tick."""
        return [
            (
                "&".join(guard for guard, _ in parts),
                [(rate / self.clock, *rest) for _, moves in parts for rate, *rest in moves],
            )
            for parts in product(*self.events)
        ]


@singledispatch
def describe(plant: Plant) -> Description:
    raise TypeError(f"the peers have no description of a {type(plant).__name__}")


@describe.register
def _two_grades(m: Model) -> Description:
    costs = m.scheme == "costs"
    c1, c2 = (m.lost_sales * m.s1, m.lost_sales * m.s2) if costs else (0, 0)
    make = [
        ("(x1>=0)", [(m.mu, 0, (0, 0))]),
        ("(x1+x2<cap)", [(m.mu * m.p, 0, (1, 0)), (m.mu * (1 - m.p), 0, (0, 1))]),
    ]
    first = [
        ("(x1>0)", [(m.lambda1, m.s1, (-1, 0))]),
        ("(x1<1)", [(m.lambda1, -c1, (0, 0))]),
        ("(x2>0)", [(m.lambda1, 2 * m.s1 - m.s2 if costs else m.s1, (0, -1))]),
    ]
    second = [("(x2>0)", [(m.lambda2, m.s2, (0, -1))]), ("(x2<1)", [(m.lambda2, -c2, (0, 0))])]
    if costs:
        second.append(("(x2<1)&(x1>0)", [(m.lambda2, 2 * m.s1 - m.s2 - m.alpha * c2, (-1, 0))]))
    return Description(m.holding, m.mu + m.lambda1 + m.lambda2, [make, first, second])


@describe.register
def _grades(m: GradesModel) -> Description:
    n = len(m.yields)
    make = [(m.mu * share, 0, _step(n, up=j)) for j, share in enumerate(m.yields, 1)]
    events = [[("(x1>=0)", [(m.mu, 0, _step(n))]), (f"({_total(n)}<cap)", make)]]
    for i, (rate, price, costs) in enumerate(
        zip(m.demands, m.prices, m.substitution, strict=True), 1
    ):
        options = [
            (f"(x{i}>0)", [(rate, price, _step(n, down=i))]),
            (f"(x{i}<1)", [(rate, -m.lost_sales * price, _step(n))]),
        ]
        for j, cost in enumerate(costs, 1):
            if j != i and cost is not None:
                guard = f"(x{j}>0)" if m.interior and j > i else f"(x{j}>0)&(x{i}<1)"
                options.append((guard, [(rate, m.prices[min(i, j) - 1] - cost, _step(n, down=j))]))
        events.append(options)
    return Description(tuple(m.holding), m.mu + sum(m.demands), events)


@describe.register
def _criss_cross(m: CrissCross) -> Description:
    arrivals = [
        ("(x1+x2+x3<cap)", [(m.L, 0, (1, 0, 0)), (m.L, 0, (0, 0, 1))]),
        ("(x1+x2+x3>=cap)", [(2 * m.L, 0, (0, 0, 0))]),
    ]
    first = [
        ("(x1>0)", [(2, 0, (-1, 1, 0))]),
        ("(x3>0)", [(2, 0, (0, 0, -1))]),
        ("(x1>=0)", [(2, 0, (0, 0, 0))]),
    ]
    second = [("(x2>0)", [(m.M, 0, (0, -1, 0))]), ("(x2<1)", [(m.M, 0, (0, 0, 0))])]
    return Description((1, 1, 1), 2 * m.L + 2 + m.M, [arrivals, first, second])


@describe.register
def _tandem(m: Tandem) -> Description:
    n = len(m.rates)
    join = f"({_total(n)}<cap)", [(m.arrivals, 0, _step(n, up=1))]
    events = [[join, (f"({_total(n)}>=cap)", [(m.arrivals, 0, _step(n))])]]
    for i, rate in enumerate(m.rates, 1):
        work = f"(x{i}>0)", [(rate, 0, _step(n, down=i, up=i + 1))]
        events.append([work, (f"(x{i}>=0)" if i < n else f"(x{i}<1)", [(rate, 0, _step(n))])])
    return Description(m.holding, m.arrivals + sum(m.rates), events)


def _step(n: int, down: int = 0, up: int = 0) -> tuple[int, ...]:
    """One less of the variable `down` and one more of `up`, if they are among the `n`."""
    return tuple((i == up) - (i == down) for i in range(1, n + 1))


def _total(n: int) -> str:
    return "+".join(f"x{i + 1}" for i in range(n))
