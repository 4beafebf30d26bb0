"""Local search over the whole numbers of a rule."""

from collections.abc import Callable, Iterator
from functools import partial

Numbers = tuple[int, ...]


def climb(
    profit: Callable[[Numbers], float],
    best: Numbers,
    neighbours: Callable[[Numbers], list[Numbers]],
    worth: float,
    enough: float = float("inf"),
) -> Numbers:
    """Repeat each move while it gains more than `worth`, until none does or profit is `enough`.

    `neighbours` must list the same moves in the same order from any point.
    """
    start, near = None, neighbours(best)
    while best != start:
        start = best
        for move in range(len(near)):
            while (held := profit(best)) < enough and profit(near[move]) > held + worth:
                best = near[move]
                near = neighbours(best)
    return best


def best_climb(
    profit: Callable[[Numbers], float],
    starts: list[Numbers],
    neighbours: Callable[..., list[Numbers]],
    size: float,
    worth: float,
    enough: float,
) -> Numbers:
    """The best end of a climb from each start, in ever shorter strides, given the size."""
    winner = starts[0]
    for numbers in starts:
        for stride in strides(max(size, 8)):
            numbers = climb(profit, numbers, partial(neighbours, stride=stride), worth, enough)
        if profit(numbers) > profit(winner) + worth:
            winner = numbers
        if profit(winner) >= enough:
            break
    return winner


def strides(size: float) -> Iterator[int]:
    """Powers of two from about a quarter of `size` down to 1."""
    return (2**power for power in reversed(range(max(int(size / 4).bit_length(), 1))))
