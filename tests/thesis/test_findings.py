"""The results that chapters 5 to 8 quote in prose."""

from dataclasses import replace
from functools import partial
from statistics import fmean, median

import pytest
from pytest import approx

from subst import ThresholdRule
from subst.thesis.conventions import per_event
from subst.thesis.diagnostics import at_printed
from subst.thesis.experiments import EXPERIMENTS, run, with_best_interior
from subst.thesis.printed import printed
from subst.thesis.results import line_effects, results, split, steps


def gaps(table, alpha):
    return [100 * (1 - o.profit_rate / o.optimal_rate) for o in run(table, alpha).values()]


@pytest.mark.parametrize(
    ("table", "source", "upward_Q_interior"),
    [
        ("5.4", run, [0, 0.425, 0.003]),
        ("5.6", run, [0, 0.353, -0.028]),
        ("5.10", run, [23.119, 2.643, -0.046]),
        ("5.10", at_printed, [23.765, 2.591, -0.053]),
        ("5.10", partial(run, alpha=0.2), [19.388, 2.619, -0.057]),
    ],
)
def test_the_gains_come_from_Q_and_upward_substitution(table, source, upward_Q_interior):
    assert list(split(table, source).values()) == approx(upward_Q_interior, abs=5e-4)


def test_the_parts_add_up_to_the_tables_gain():
    for table in "5.4", "5.6":
        assert sum(split(table).values()) == approx(results(table)["average"]["difference_percent"])


def test_the_fluid_line_never_raises_profit():
    ours, theirs = line_effects(), line_effects(at_printed)
    assert len(ours) == len(theirs) == 120
    assert max(*ours.values(), *theirs.values()) < 1e-9
    assert min(theirs.values()) == approx(-1.26, abs=0.005)


@pytest.mark.parametrize("source", [run, at_printed])
def test_the_best_interior_choice_helps_only_in_example_2(source):
    old, new = source("5.2"), source("5.3")
    added = {r: steps(old[r], new[r])["interior substitution"] / new[r].profit for r in new}
    assert {r: round(100 * x, 2) for r, x in added.items() if abs(x) > 1e-9} == {2: 0.07}


def test_four_examples_supply_nine_tenths_of_the_large_gain():
    full, basic = run("5.7"), run("5.9")
    gain = {row: full[row].profit - basic[row].profit for row in full if row != 21}
    assert round(sum(gain[row] for row in (6, 15, 18, 19)) / sum(gain.values()), 1) == 0.9
    assert round(100 * median(gain[row] / abs(basic[row].profit) for row in gain)) == 2


@pytest.mark.parametrize(("alpha", "mean"), [(0, 0.86), (0.2, 0.95)])
def test_the_rule_is_within_about_2_percent_on_all_98_plants(alpha, mean):
    full = [table for table, (_, case) in EXPERIMENTS.items() if case.upward]
    every = [abs(gap) for table in full for gap in gaps(table, alpha)]
    assert len(every) == 98
    assert (fmean(every), max(every)) == approx((mean, 2.01), abs=0.005)


def test_the_largest_printed_gap_comes_from_T2():
    assert results("5.8", at_printed)["10"]["gap_percent"] == approx(5.51, abs=0.05)
    assert results("5.8")["10"]["gap_percent"] == approx(1.27, abs=0.005)


@pytest.mark.parametrize(("table", "percent"), [("5.2", 5), ("5.8", 2)])
def test_the_bounds_that_chapter_5_puts_on_its_gaps(table, percent):
    rows = [cells for row, cells in results(table).items() if row != "average"]
    assert percent - 1 < max(cells["gap_percent"] for cells in rows) < percent


def test_example_1_gains_with_no_line_at_all():
    assert run("5.5")[1].rule.slope is None
    assert round(results("5.6")["1"]["difference_percent"], 1) == 0.9


def test_example_21():
    outcome = run("5.7")[21]
    assert (outcome.rule.T1, outcome.rule.T2, outcome.rule.Q) == (1, 225, 215)
    assert round(outcome.profit, 2) == -229.57
    assert outcome.profit_rate == approx(outcome.optimal_rate, abs=1e-6)


def test_profit_per_event_misleads_across_rows():
    slow_to_fast = [run("5.2")[row] for row in (4, 1, 5)]
    assert [round(o.optimal_rate) for o in slow_to_fast] == [208, 252, 261]
    assert [round(per_event(o.model, o.optimal_rate)) for o in slow_to_fast] == [298, 280, 237]
    by_load = {load: run("6.13")[row] for load, row in [(0.7, 1), (0.9, 5), (1.1, 9), (1.3, 13)]}
    assert max(by_load, key=lambda load: by_load[load].profit) == 0.9
    assert max(by_load, key=lambda load: by_load[load].profit_rate) == 1.1
    assert round(by_load[0.7].profit / run("6.14")[1].profit, 1) == 6.0


def test_on_the_thesis_grid_profit_peaks_where_yield_mirrors_demand():
    outcomes = run("6.22")
    peaks = [max(range(first, 16, 3), key=lambda row: outcomes[row].profit) for first in (1, 2, 3)]
    assert [outcomes[row].model.p for row in peaks] == [0.4, 0.6, 0.4]  # shares 0.5, 0.6, 0.4


def test_tables_5_7_and_5_9_disagree_on_T2():
    full, basic = printed("5.7"), printed("5.9")
    rows = [row for row in full if full[row]["T2"] not in ("n/a", basic[row]["S"])]
    assert rows == ["5", "6", "9", "10", "14"]


def test_the_second_case_of_a_line_that_never_stops_is_that_of_a_very_high_Q():
    swamped = replace(run("5.3")[1].model, mu=0.3, h2=20)
    endless, high = (with_best_interior(swamped, ThresholdRule(Q=Q, T2=4)) for Q in (None, 250))
    assert endless == approx(high, rel=1e-9)
