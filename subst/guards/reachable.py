"""The states that a bounded plant can reach. With many axes, they may be few of those on its grid.

The search is breadth first, and reads the plant only in states that it has reached. So the plant's
formulas need not hold anywhere else.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from subst.core import Axis, Instant, Plant, TooLargeError
from subst.core.events import Reading, ends, total_stock
from subst.core.space import MOST_AXES, SHORT_AXIS, state_limit
from subst.plants.checks import check_by_state, read
from subst.plants.options import chance_of_moving, is_open
from subst.plants.setups import under_cap
from subst.runtime import Ints

MOST_LAYERS = 10_000  # each takes a reading of the plant, however few states it has
FIRST_LAYERS = 4
SMALLER = "narrow its axes, use fewer of them, or fix a warehouse with optimal(model, cap=...)"


def may_search(axes: Sequence[Axis]) -> bool:
    """Whether every axis has both ends, and there are so many that the grid may be too large."""
    if len(axes) <= 4 or any(None in axis for axis in axes):
        return False
    low, high = ends(axes)
    return len(axes) > MOST_AXES or bool((high - low > SHORT_AXIS).sum() > 4)


def reachable(plant: Plant, start: tuple[int, ...] = (), warehouse: int | None = None) -> Ints:
    """The states [axis, state] to which some policy leads from 0 or `start`, in a grid's order."""
    layers, low, high = [], 0, 0
    for layer in _layers(plant, start, warehouse):
        layers.append(layer)
        if len(layers) > MOST_LAYERS:
            raise TooLargeError(
                f"this model can reach states over {MOST_LAYERS:,} steps from its start, which is"
                f" beyond the limit; {SMALLER}"
            )
        low, high = np.minimum(low, layer.min(axis=1)), np.maximum(high, layer.max(axis=1))
        _check_keys((high - low + 1).tolist())
    x = np.hstack(layers)
    x = x.take(np.lexsort([*x[::-1], total_stock(plant.axes, x)]), axis=1)
    check_by_state(plant, read(plant, x))  # or the layers would not add up to a closed set
    return x


def first_reached(plant: Plant) -> Ints:
    """The states [axis, state] within a few steps of 0."""
    return np.hstack(list(islice(_layers(plant, (), None), FIRST_LAYERS)))


def _check_keys(widths: list[int]) -> None:
    """Refuse states that `grid.link` cannot number: by total stock, and twice each axis's width."""
    if sum(widths) * math.prod(2 * width for width in widths) >= 2**63:
        raise TooLargeError(
            f"this model's {len(widths)} axes take too many values between them for its states to"
            f" be numbered in 64 bits; {SMALLER}"
        )


def _layers(plant: Plant, start: tuple[int, ...], warehouse: int | None) -> Iterator[Ints]:
    """The starting states, then those that are first reached in one step, in two, and so on."""
    axes = plant.axes
    limit, origin = state_limit(axes, searched=True), (0,) * len(axes)
    seen = dict.fromkeys(_packed(np.transpose([origin, start or origin])))  # a set that keeps order
    done = 0
    while len(seen) > done:
        newest = b"".join(islice(reversed(seen), len(seen) - done))
        x, done = np.frombuffer(newest, np.int64).reshape(-1, len(axes)).T, len(seen)
        yield x
        for targets in _targets(axes, read(plant, x), warehouse):
            seen.update(dict.fromkeys(_packed(targets)))
            if len(seen) > limit:
                raise TooLargeError(
                    f"this model can reach more than the limit of {limit:,} states; {SMALLER}; if"
                    " stock seldom nears an axis's high, leave that high out"
                )


def _packed(x: Ints) -> list[bytes]:
    """Each of the states x[axis, state] as bytes, which are quicker to look up than tuples."""
    return np.ascontiguousarray(x.T, np.int64).view(f"V{8 * len(x)}").ravel().tolist()


def _targets(axes: Sequence[Axis], reading: Reading, warehouse: int | None) -> Iterator[Ints]:
    """For each step, where it leads from those of the states in which it can be taken."""
    x, events, _ = reading
    undecided = np.ones(x.shape[1], bool)  # where every instant so far may let its turn pass
    for event in events if warehouse is None else under_cap(events, warehouse):
        happens = undecided & (event.rate > 0)
        any_open, may_stay = np.zeros((2, x.shape[1]), bool)
        for option in event.options:
            taken = happens & is_open(axes, option, x, warehouse)
            for step, chance in option.steps.items():
                yield x[:, taken & (chance > 0)] + np.array(step)[:, None]
            any_open |= taken
            may_stay |= taken & (chance_of_moving(option) == 0)
        if isinstance(event, Instant):
            undecided &= may_stay | ~any_open
