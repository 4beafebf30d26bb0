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
    start = None
    while best != start:
        start = best
        for move in range(len(neighbours(best))):
            while profit(best) < enough and profit(trial := neighbours(best)[move]) > (
                profit(best) + worth
            ):
                best = trial
    return best


def strides(size: float) -> Iterator[int]:
    """Powers of two from about a quarter of `size` down to 1."""
    return (2**power for power in reversed(range(max(int(size / 4).bit_length(), 1))))
