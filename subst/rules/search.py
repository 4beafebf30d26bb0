"""Local search over the whole numbers of a rule, with the exact profit of each rule tried."""

import math
from collections.abc import Callable
from functools import partial
from itertools import combinations, product
from typing import Any

from subst.core import Plant
from subst.policies.evaluation import profit_rate

Numbers = dict[Any, int]  # by name, as in {"Q": 8, "T2": 3}
Move = dict[Any, int]  # what one step adds to some of the numbers

PLATEAU = 64  # how far a leap looks across level ground, or twice the number if that is more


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

    def explore(self, start: Numbers, tolerance: float, target: float) -> Numbers:
        """A search that knows neither the size of the numbers nor how they interact.

        Each number leaps alone until that gains nothing. Then a climb moves two at a time, which
        follows a ridge. If that fails too, long jumps look for another peak. Any gain starts the
        leaps again. Profits within the share `tolerance` count as equal.
        """
        pairs = [{a: 1, b: way} for a, b in combinations(start, 2) for way in (1, -1)]
        best, previous = start, None
        while best != previous:
            previous, min_gain = best, tolerance * abs(self.profit(best))
            for name, way in product(start, (1, -1)):
                if self.profit(best) < target:
                    best = self.leap(best, name, way, min_gain)
            if best == previous:
                best = self.climb(best, pairs, min_gain=min_gain, target=target)
            if best == previous:
                size = max(8, *map(abs, best.values()))
                jumps = tuple(way * (size * k // 16) for k in range(1, 9) for way in (-1, 1))
                best = self.climb(best, single_moves(best), jumps, min_gain, target)
        return best

    def leap(self, start: Numbers, name: Any, way: int, min_gain: float) -> Numbers:
        """Move one number up or down by doubling distances, across a plateau and while it gains."""

        def gain(distance: int) -> float:
            return self.profit(start | {name: start[name] + way * distance}) - self.profit(start)

        level, far = 0, 1
        while abs(gain(far)) <= min_gain:
            if far >= max(PLATEAU, 2 * abs(start[name])):
                return start
            level, far = far, 2 * far
        # Doubling can pass over a peak, so bisect for the edge of the plateau.
        while gain(far) < 0 and far > level + 1:
            middle = (level + far) // 2
            level, far = (middle, far) if abs(gain(middle)) <= min_gain else (level, middle)
        if gain(far) < 0:
            return start
        while gain(2 * far) > gain(far) + min_gain:
            far *= 2
        return start | {name: start[name] + way * far}


def single_moves(numbers: Numbers) -> list[Move]:
    """The moves that change one number each."""
    return [{name: 1} for name in numbers]
