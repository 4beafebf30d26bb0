"""Local search over the whole numbers of a rule."""

from collections.abc import Callable, Iterator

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


def strides(size: float) -> Iterator[int]:
    """Powers of two from about a quarter of `size` down to 1."""
    return (2**power for power in reversed(range(max(int(size / 4).bit_length(), 1))))
