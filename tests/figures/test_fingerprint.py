"""Any change to a figure's data shows in its checksums, and rounding does not."""

import numpy as np
import pytest

from subst.figures import subplots
from subst.figures.display import checksums
from tests.figures.comparing import changes

Y = np.array([3.0, 250.0, 0.0, 17.5])
DRAW = {
    "line": lambda ax, y: ax.plot(y),
    "scatter": lambda ax, y: ax.scatter(range(4), y),
    "sizes": lambda ax, y: ax.scatter(range(4), range(4), s=y),
    "colours": lambda ax, y: ax.scatter(range(4), range(4), c=y),
    "bars": lambda ax, y: ax.barh(list("abcd"), y),
    "band": lambda ax, y: ax.fill_between(range(4), y),
    "span": lambda ax, y: ax.axvspan(y[0], y[1]),
    "image": lambda ax, y: ax.imshow(y.reshape(2, 2)),
    "mesh": lambda ax, y: ax.pcolormesh(y.reshape(2, 2)),
    "segments": lambda ax, y: ax.vlines(range(4), 0, y),
    "arrow": lambda ax, y: ax.annotate("", y[:2], y[2:], arrowprops={}),
    "inset": lambda ax, y: ax.inset_axes((0, 0, 0.5, 0.5)).plot(y),
    "ticks": lambda ax, y: ax.set_xticks(y, list("abcd")),
}


def sums(kind, y):
    figure, axes = subplots()
    DRAW[kind](axes, y)
    return checksums(figure)


@pytest.mark.parametrize("kind", DRAW)
def test_a_small_change_or_a_swap_is_seen_and_rounding_is_not(kind):
    assert changes(sums(kind, Y), sums(kind, Y + [0.001, 0, 0, 0]))
    assert changes(sums(kind, Y), sums(kind, Y[[1, 0, 2, 3]]))
    assert not changes(sums(kind, Y), sums(kind, Y * (1 + 1e-11) + 1e-11))


def test_a_missing_value_is_a_change():
    assert changes(sums("line", Y), sums("line", np.where(Y == 0, np.nan, Y)))
