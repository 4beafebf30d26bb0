"""Local search over the whole numbers of a rule, with the exact profit of each rule tried."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

from subst.core import Plant
from subst.policies.evaluation import profit_rate

Numbers = dict[Any, int]  # by name, as in {"Q": 8, "T2": 3}
Move = dict[Any, int]  # what one step adds to some of the numbers


class Search:
    """A search on any plant, among the rules that `rule` makes of the numbers that are `allowed`.

    A caller who has a quicker way to find a rule's profit gives it as `evaluate`.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> search = Search(model, lambda numbers: subst.ThresholdRule(**numbers, T1=1))
    >>> search.climb({"Q": 8, "T2": 3})
    {'Q': 11, 'T2': 3}
    """

    def __init__(
        self,
        plant: Plant,
        rule: Callable[[Numbers], Any],
        allowed: Callable[[Numbers], bool] = lambda numbers: min(numbers.values()) >= 0,
        evaluate: Callable[[Any], float] | None = None,
    ) -> None:
        self.rule, self.allowed = rule, allowed
        self.evaluate = evaluate or partial(profit_rate, plant)
        self.known: dict[frozenset, float] = {}

    def profit(self, numbers: Numbers) -> float:
        """The profit of the rule with these numbers, or minus infinity if they are not allowed."""
        if not self.allowed(numbers):
            return -math.inf
        if (key := frozenset(numbers.items())) not in self.known:
            self.known[key] = self.evaluate(self.rule(numbers))
        return self.known[key]

    def climb(
        self,
        start: Numbers,
        moves: list[Move] | None = None,
        steps: tuple[int, ...] = (1, -1),
        min_gain: float = 0.0,
        target: float = math.inf,
    ) -> Numbers:
        """Repeat each move while it gains over `min_gain`, until none does or `target` is reached.

        A move is tried in each multiple that `steps` lists. By default each number moves alone.
        """
        best, previous = start, None
        while best != previous:
            previous = best
            for move, step in product(moves or single_moves(start), steps):
                while self.profit(best) < target:
                    moved = {name: best[name] + step * move.get(name, 0) for name in best}
                    if not self.profit(moved) > self.profit(best) + min_gain:
                        break
                    best = moved
        return best

    def multistart(
        self, starts: list[Numbers], moves: list[Move], size: float, min_gain: float, target: float
    ) -> Numbers:
        """The best end of a climb from each start. Each number moves alone, and then by `moves`.

        The steps are powers of two, from about a quarter of the numbers' usual `size` down to 1.
        """
        powers = range(int(max(size, 8) / 4).bit_length())
        winner = starts[0]
        for numbers in starts:
            all_moves = single_moves(numbers) + moves
            for step in (2**power for power in reversed(powers)):
                numbers = self.climb(numbers, all_moves, (step, -step), min_gain, target)
            if self.profit(numbers) > self.profit(winner) + min_gain:
                winner = numbers
            if self.profit(winner) >= target:
                break
        return winner


def single_moves(numbers: Numbers) -> list[Move]:
    """The moves that change one number each."""
    return [{name: 1} for name in numbers]
