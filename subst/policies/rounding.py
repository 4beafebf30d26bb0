"""From a lottery over policies to one policy that meets the targets and earns nearly as much.

At the optimal prices, a policy earns the constrained optimum less two things: the price of its
surplus, and the reduced cost of each option that it takes, times how often it does. So the search
changes only the decisions of least reduced cost. It evaluates each change alone, adds the effects
to predict those of up to three together, and evaluates the most promising sets exactly.

The search is local, so a better policy may exist. The upper bound says how much better at most.
"""

from collections.abc import Iterable
from functools import cache
from itertools import combinations

import numpy as np

from subst.core.evaluation import evaluate
from subst.core.instants import rates_under
from subst.guards.cycles import staying
from subst.policies.pricing import Column, Market, Mixture
from subst.runtime import Floats, Ints
from subst.runtime.progress import tick

CHANGES, SETS = 40, 12  # how many single changes, and how many sets of them, to evaluate in a round
ROUNDS, STARTS = 30, 8
RARE = 1e-3  # a decision is left alone if it is this much rarer than the losses allowed
CLOSE = 1e-5  # a relative gain that is not worth another exception in the policy
FAIR = 2e-3  # a relative gap that is not worth another start, once the mixture's own are tried


def without_coins(market: Market, mixture: Mixture) -> Column | None:
    """The best policy found that meets every target, if any does."""
    scale, prices = abs(mixture.value), mixture.prices
    usable = [column for column in market.columns if not any(column.pressed)]
    best = min(usable, key=lambda column: _rank(market, column))
    # The further starts are the best other policies, if a shortfall costs twice its price.
    usable.sort(key=lambda column: -column.profit - 2 * prices @ column.surplus.clip(max=0))
    starts = {column.profit: column for column in [*mixture.columns, best, *usable]}
    for n, start in enumerate(list(starts.values())[:STARTS]):
        close = CLOSE if n < len(mixture.columns) else FAIR
        if best.surplus.min() >= 0 and best.profit >= mixture.value - close * scale:
            break
        found = _descend(market, start, prices, CLOSE * scale)
        best = min(best, found, key=lambda column: _rank(market, column))
    return best if best.surplus.min() >= 0 else None


def _missing(market: Market, surplus: Floats) -> Floats:
    """By how much the targets are missed in all."""
    return (-surplus / market.promise.pace).clip(0).sum(axis=-1)


def _rank(market: Market, column: Column) -> tuple[float, float]:
    """Lower is better: the targets come first, and then the profit."""
    return float(_missing(market, column.surplus)), -column.profit


def _descend(market: Market, held: Column, prices: Floats, enough: float) -> Column:
    """Make the best set of changes, again and again, until that gains too little."""
    for _ in range(ROUNDS):
        singles = _tried(market, held, _cheapest(market, held, prices)[:, None])
        changes = np.array([change[0] for change, _ in singles], int).reshape(-1, 2)
        sets = _sets(len(singles))
        effects = [[c.profit - held.profit, *(c.surplus - held.surplus)] for _, c in singles]
        total = np.array([*effects, np.zeros(1 + len(prices))])[sets].sum(axis=1)
        order = np.lexsort((-total[:, 0], _missing(market, held.surplus + total[:, 1:])))
        several = _tried(market, held, (changes[row[row >= 0]] for row in sets[order[:SETS]]))
        best = min([held, *(c for _, c in singles + several)], key=lambda c: _rank(market, c))
        if best is held or (held.surplus.min() >= 0 and best.profit <= held.profit + enough):
            break
        held = best
    return held


@cache
def _sets(n: int) -> Ints:
    """Every set of two or three of n changes, one in each row. The entry -1 is no change."""
    return np.array(list(combinations(range(-1, n), 3)), int).reshape(-1, 3)


def _tried(market: Market, held: Column, sets: Iterable[Ints]) -> list[tuple[Ints, Column]]:
    """Each set of changes (state, option) with its exact outcome, unless that cannot be trusted."""
    outcomes = []
    for changes in sets:
        tick()
        (states, options), choice = changes.T, held.choice.copy()
        choice[states, market.owner[options]] = options
        solved = market.follow(choice)
        if solved.values.finished and not solved.solution.timeless:
            outcomes.append((changes, market.column(solved)))
    return [(changes, column) for changes, column in outcomes if not any(column.pressed)]


def _cheapest(market: Market, held: Column, prices: Floats) -> Ints:
    """The changes (state, option) of least reduced cost, among decisions that come up enough."""
    mdp, choice, owner = market.priced(prices), held.choice, market.owner
    values = evaluate(mdp, choice, market.space.origin, market.hint, True)
    share, bias = values.weight * values.visited, values.bias
    ahead = np.add.reduceat(mdp.probability * bias[mdp.target], mdp.first_branch[:-1], axis=1)
    worth = mdp.reward + ahead - bias[:, None]  # [state, option], as in the Bellman equation
    often = share[:, None] * rates_under(mdp, choice)[1]
    if mdp.instants:  # an instant that stays is worth what comes of letting time pass
        pace = np.where(mdp.rate.any(axis=1), mdp.rate.sum(axis=1), 1.0)
        taken = np.where(choice >= 0, np.take_along_axis(worth, choice, axis=1), 0.0)
        waiting = (mdp.running - values.gain + (mdp.rate * taken).sum(axis=1)) / pace
        stays = staying(mdp, np.arange(len(bias))) & (owner < mdp.instants)
        worth = np.where(stays, waiting[:, None], worth)
        often[:, : mdp.instants] = (share * pace)[:, None]
    cost = np.take_along_axis(worth, choice, axis=1)[:, owner] - worth
    matter = often[:, owner] > RARE * (market.promise.allowed * market.promise.pace).min()
    matter |= (values.visited & (share == 0))[:, None]  # these decide where the plant ends up
    changes = np.argwhere(matter & mdp.allowed & (choice[:, owner] != np.arange(len(owner))))
    return changes[cost[tuple(changes.T)].argsort(kind="stable")[:CHANGES]]
