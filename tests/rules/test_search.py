"""The one local search, on made-up profits and with a rule that is a plain function."""

import math

import pytest

import subst
from subst.rules.search import Search
from tests.samples import BASE


def search_of(profit, **options):
    """A search whose rules are their own numbers."""
    return Search(BASE, dict, evaluate=lambda numbers: profit(**numbers), **options)


def anything(numbers):
    return True


def test_it_stays_among_the_allowed_numbers_and_solves_each_rule_once():
    tried = []

    def profit(a, b):
        tried.append((a, b))
        return -abs(a - 5) - abs(b + 3)

    search = search_of(profit)
    assert search.climb({"a": 0, "b": 4}) == {"a": 5, "b": 0}
    assert search.profit({"a": 5, "b": -1}) == -math.inf
    assert len(tried) == len(set(tried))


def test_a_joint_move_follows_a_ridge():
    search, start = search_of(lambda a, b: min(a, 6) - 9 * abs(a - b)), {"a": 1, "b": 1}
    assert search.climb(start) == start
    assert search.climb(start, [{"a": 1, "b": 1}]) == {"a": 6, "b": 6}


def test_it_stops_at_the_target_and_ignores_small_gains():
    assert search_of(lambda a: a).climb({"a": 0}, target=7) == {"a": 7}
    assert search_of(lambda a: -(2.0**-a)).climb({"a": 0}, min_gain=0.1) == {"a": 3}


def test_a_second_start_finds_the_higher_peak():
    search = search_of(lambda a: max(1 - abs(a - 3), 5 - abs(a - 40)))
    assert search.multistart([{"a": 0}, {"a": 33}], [], 8, 0, math.inf) == {"a": 40}


def test_a_rule_may_be_a_plain_function():
    def base_stock(numbers):
        return lambda x1, x2: {"production": "produce" if x1 + x2 < numbers["Q"] else "idle"}

    search = Search(BASE, base_stock)
    profits = [subst.evaluate(BASE, base_stock({"Q": Q})).profit_rate for Q in range(20)]
    assert search.profit(search.climb({"Q": 2})) == pytest.approx(max(profits))


def test_exploring_follows_a_ridge_either_way():
    for way in 1, -1:
        search = search_of(lambda a, b, way=way: min(a, 6) - 9 * abs(a - way * b), allowed=anything)
        assert search.explore({"a": 1, "b": way}, 0, math.inf) == {"a": 6, "b": 6 * way}


@pytest.mark.parametrize("start", [-30, 0, 12, 55, 1000])
def test_exploring_finds_a_narrow_peak_at_the_edge_of_a_plateau(start):
    search = search_of(
        lambda a: {7: 1}.get(a, -1 if (a < 7) == (start > 7) else 0), allowed=anything
    )
    assert search.explore({"a": start}, 0, math.inf) == {"a": 7}


def test_exploring_reaches_a_distant_peak_in_few_trials():
    search = search_of(lambda a: -abs(a - 7000))
    assert search.explore({"a": 0}, 0, math.inf) == {"a": 7000}
    assert len(search.known) < 100
