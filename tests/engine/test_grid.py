import itertools

import numpy as np
import pytest

from subst.engine.grid import link, points


@pytest.mark.parametrize(
    "low, high, cap",
    [([0], [99], 5), ([0, 0], [99, 99], 6), ([-2, -3], [99, 1], 4), ([0, -1, 0], [1, 99, 99], 3)],
)
def test_points_and_their_neighbours(low, high, cap):
    box = itertools.product(*(range(a, min(b, 20) + 1) for a, b in zip(low, high, strict=True)))
    expected = sorted((x for x in box if sum(x) <= cap), key=sum)
    x, below = points(np.array(low), np.array(high), cap)
    assert list(map(tuple, x.T)) == expected
    assert list(below) == [sum(sum(x) < s for x in expected) for s in range(sum(low), cap + 2)]

    steps = np.array(list(itertools.product([-1, 0, 2], repeat=len(low))))
    allowed = np.ones((len(expected), len(steps)), bool)
    target, origin = link(x, steps, np.arange(len(steps) + 1, dtype=np.uint32), allowed)
    assert not any(expected[origin])
    for (s, state), (b, step) in itertools.product(enumerate(expected), enumerate(steps)):
        after = tuple(state + step)
        assert allowed[s, b] == (after in expected)
        assert not allowed[s, b] or expected[target[s, b]] == after
