"""The numbers that the thesis's figures draw."""

import numpy as np
import pytest
from matplotlib.text import Annotation
from pytest import approx

from subst.thesis import charts
from subst.thesis.experiments import run
from subst.thesis.ledger import ledger
from subst.thesis.results import split

IDLE = {"C": (-0.2, -0.2), "D": (0, -0.4)}
DRIFTS = {  # by hand, from (4.11) and (4.12)
    4: {"A": (-0.08, -0.02), "B": (0.12, -0.22), **IDLE},
    5: {"A": (0.08, 0.22), **IDLE},
    16: {"A": (-0.2, 0.3), "B": (0, 0.1), **IDLE},
    19: {"A": (0.3, -0.2), "C": IDLE["C"]},
}
FIRST_CURVES = {  # x, the improvement in per cent, and the gain per unit time at alpha = 0.2
    "6.5": (
        [0.2, 0.4, 0.6, 0.8, 1],
        [3.15, 3.61, 6.91, 10.11, 12.25],
        [4.74, 3.37, 4.40, 5.50, 5.70],
    ),
    "6.10": (
        [0.004, 0.008, 0.012, 0.016, 0.02],
        [0.54, 1.44, 2.84, 3.96, 4.69],
        [0.94, 2.54, 4.83, 6.30, 6.56],
    ),
    "6.15": ([0.7, 0.9, 1.1, 1.3], [83.34, 47.62, 21.29, 6.84], [164.28, 118.65, 52.38, 6.36]),
    "6.20": (
        [0.8, 1, 1.2, 1.4, 1.6],
        [1.79, 2.28, 2.16, 2.53, 2.32],
        [4.57, 5.84, 5.40, 6.50, 5.68],
    ),
    "6.24": (
        [0.2, 0.4, 0.6, 0.8, 1],
        [-0.06, 9.07, 101.97, 237.33, 952.62],
        [-0.67, 27.62, 239.87, 304.11, 291.02],
    ),
}


@pytest.mark.parametrize("example", DRIFTS)
def test_each_arrow_starts_in_its_region_and_follows_the_drift(example):
    rule = run("5.7")[example].rule
    ax, key = charts.regions_figure(example).axes
    arrows = {text.get_text(): text for text in ax.texts if isinstance(text, Annotation)}
    assert list(arrows) == list(DRIFTS[example])
    for letter, expected in DRIFTS[example].items():
        x1, x2 = tail = arrows[letter].xyann
        step = np.subtract(arrows[letter].xy, tail)
        assert (x1 + x2 < rule.Q, x2 > rule.intercept + rule.slope * x1) == charts.REGIONS[letter]
        assert step / np.hypot(*step) == approx(np.divide(expected, np.hypot(*expected)))
        assert "(${:g}$, ${:g}$)".format(*expected) in key.texts[0].get_text()


@pytest.mark.parametrize("table", FIRST_CURVES)
def test_the_sensitivity_figures_draw_their_tables(table):
    left, right = charts.study_figure(table).axes
    x, improvement, gain = FIRST_CURVES[table]
    assert list(left.lines[0].get_xdata()) == list(right.lines[0].get_xdata()) == x
    assert list(left.lines[0].get_ydata()) == approx(improvement, abs=0.005)
    assert list(right.lines[0].get_ydata()) == approx(gain, abs=0.005)

    *curves, crosses, _ = left.lines
    cells = [cell for cell in ledger((table,)) if cell.column == "improvement"]
    drawn = sorted(y for curve in curves for y in curve.get_ydata())
    assert drawn == approx(sorted(100 * float(cell.computed) for cell in cells), abs=0.005)
    assert list(crosses.get_ydata()) == approx([100 * float(cell.printed) for cell in cells])


def test_the_improvement_rises_all_along_the_price_and_holding_curves():
    for table in "6.5", "6.10":
        for _, curve in charts.study(table).groupby("curve"):
            assert curve["ours"].is_monotonic_increasing


def test_the_bars_are_the_parts_of_each_gain():
    for ax, table in zip(charts.gains_figure().axes, ("5.4", "5.6", "5.10"), strict=True):
        assert [bar.get_width() for bar in ax.patches] == list(split(table).values())
