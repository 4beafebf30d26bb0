import itertools

import numpy as np
import pytest

from subst.core.grid import link, points


@pytest.mark.parametrize(
    "low, high, counted, cap",
    [
        ([0], [99], [1], 5),
        ([0, 0], [99, 99], [1, 1], 6),
        ([-2, -3], [99, 1], [1, 1], 4),
        ([0, -1, 0], [1, 99, 99], [1, 1, 1], 3),
        ([0, -1, -2], [1, 99, 7], [0, 1, 0], 3),
        ([0, 0, 0], [99, 4, 99], [1, 0, 1], 2),
        ([0, -1], [3, 2], [0, 0], 0),
    ],
)
def test_points_and_their_neighbours(low, high, counted, cap):
    def total(x):
        return np.dot(counted, x)

    box = itertools.product(*(range(a, min(b, 20) + 1) for a, b in zip(low, high, strict=True)))
    expected = sorted((x for x in box if total(x) <= cap), key=total)
    x, below = points(np.array(low), np.array(high), np.array(counted), cap)
    assert list(map(tuple, x.T)) == expected
    assert list(below) == [sum(total(x) < s for x in expected) for s in range(total(low), cap + 2)]

    steps = np.array(list(itertools.product([-9, -1, 0, 2, 10**9], repeat=len(low))))
    allowed = np.ones((len(expected), len(steps)), bool)
    target, origin = link(
        x,
        np.array(counted),
        steps,
        np.arange(len(steps) + 1, dtype=np.uint32),
        np.ones((1, len(steps))),
        allowed,
    )
    assert not any(expected[origin])
    for (s, state), (b, step) in itertools.product(enumerate(expected), enumerate(steps)):
        after = tuple(state + step)
        assert allowed[s, b] == (after in expected)
        assert not allowed[s, b] or expected[target[s, b]] == after
