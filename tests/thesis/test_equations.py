import pytest
import sympy as sp

from subst.fluid.thesis_derivation import (
    delta,
    derive,
    h1,
    h2,
    lambda1,
    lambda2,
    s2,
    same,
    t,
    t1,
    t2,
    u,
    y1,
    y2,
)
from subst.thesis import equations
from subst.thesis.equations import compare, errata, findings, printed

DIFFERENT = {
    "slip": "4.9 4.10 A.4 A.5 A.6 A.7 C.14",
    "units": "4.13 4.14 D.2 D.3",
    "does not follow": "4.16 4.18 4.26 D.5 D.7",
    "assumed": "4.31 D.12",
}


def test_every_fluid_equation_is_compared():
    ranges = ("4", 8, 31), ("A", 1, 7), ("B", 1, 5), ("C", 1, 14), ("D", 1, 12)
    numbers = [f"{part}.{n}" for part, first, last in ranges for n in range(first, last + 1)]
    assert [finding.equation for finding in findings()] == numbers


def test_the_equations_that_differ():
    expected = {n: verdict for verdict, numbers in DIFFERENT.items() for n in numbers.split()}
    assert {f.equation: f.verdict for f in findings() if f.verdict != "agrees"} == expected
    listed = [number for numbers, _, _ in errata() for number in numbers.split(", ")]
    assert sorted(listed) == sorted(f"({number})" for number in expected)


@pytest.mark.parametrize(
    ("numbers", "difference"),
    [
        ("4.9 4.10", -2 * s2 * lambda2),
        ("4.13 D.2", u * lambda1 * (s2 - 1) * (y1 - y2)),
        ("4.14 D.3", lambda1 * (s2 - 1) * (y1 - y2)),
        ("4.16 D.5", (h1 - h2) * t2),
        ("4.18", (h2 - h1) * t2),
        ("A.4 A.5 A.6 A.7", -2 * printed("4.23")),
        ("C.14", (1 - delta) / printed("4.28") - (1 - delta)),
    ],
)
def test_each_difference_is_what_its_note_says(numbers, difference):
    assert all(same(compare(number).difference, difference) for number in numbers.split())


def test_what_does_not_follow_in_general_does_with_equal_holding_costs():
    for number in DIFFERENT["does not follow"].split():
        assert same(compare(number).difference.subs(h2, h1), sp.S.Zero)


def test_the_printed_costates_cannot_meet_both_switching_conditions():
    gap = printed("4.20") - printed("4.19")
    start, depletion = gap.subs(t, 0) - printed("4.15"), gap.subs(t, t2) - printed("4.16")
    assert sp.solve([start, depletion], [t1, t2])[t2] == 0


@pytest.mark.parametrize(("number", "scheme"), [("4.31", "costs"), ("D.12", "plain")])
def test_the_printed_rule_is_the_derived_line_with_its_two_adjustments(number, scheme):
    assert same(printed(number), derive(scheme).rule)


def test_a_new_difference_is_reported_as_unexplained(monkeypatch):
    monkeypatch.setitem(equations.PRINTED, "B.6", ("t2", "-(x2 + ti*lambda1)/n2"))
    assert compare("B.6").verdict == "unexplained"
