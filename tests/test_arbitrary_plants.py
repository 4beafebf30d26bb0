"""Plants drawn at random, through every tool, against a solver that is built separately.

`make fuzz` runs many more. Add the seed of any fault that it finds to `ONCE_FAULTY`.
"""

from collections import Counter

import pytest

from tests.arbitrary import meaning, reference
from tests.arbitrary.checks import examine
from tests.arbitrary.drawing import Choice, Distance, Drawing, Happening, draw
from tests.oracles import base_stock_profit

PLANTS, TOGETHER = 300, 10
ONCE_FAULTY = {
    "tied instants go round together": 52,
    "an instant that pays only near 0": 101,
    "the floor is not a trap": 743,
    "a tiny chance of a better fate": 1328,
    "the first guess goes round among forced instants": 1498,
    "a bias that is not unique": 1559,
    "two classes of one gain, and a rare way between them": 2987,
    "rounding closes a round of instants": 5206,
    "an absorbing state and a slight discount": 6537,
    "rounding in the gain sends a free switch round": 7553,
    "the floor forces a step with no way back": 1875,
    "the cap forces a step with no way back": 2632,
    "instants are repeated until a rare outcome comes": 13687,
    "a billion instants for each event": 11218,
    "rates that grow with the cap, over a horizon": 774,
    "rounding sends forced instants round, over a horizon": 1591,
    "no event ever happens": 19406,
}


@pytest.mark.parametrize("first", range(0, PLANTS, TOGETHER))
def test_each_plant_gets_the_right_answer_or_the_true_reason(first):
    verdicts, faults = zip(*map(examine, range(first, first + TOGETHER)), strict=True)
    assert sum(faults, []) == []
    assert sum(verdicts, Counter())["optimal", "agrees"] >= TOGETHER - 2


@pytest.mark.parametrize("first", range(PLANTS, PLANTS + PLANTS // 2, TOGETHER))
def test_so_does_each_with_the_iterative_method_forced_on(first):
    for seed in range(first, first + TOGETHER):
        assert examine(seed, iterative=True)[1] == []


@pytest.mark.parametrize("iterative", [False, True])
@pytest.mark.parametrize("kind", ONCE_FAULTY)
def test_a_plant_that_once_failed(kind, iterative):
    assert examine(ONCE_FAULTY[kind], iterative)[1] == []


def test_the_plants_cover_what_they_should():
    seen = Counter()
    for drawing in map(draw, range(PLANTS)):
        seen.update([len(drawing.axes), *drawing.features, *["tiny"] * drawing.tiny])
        seen.update({("low", low) for low, _, _ in drawing.axes})
        seen.update({("high", high) for _, high, _ in drawing.axes})
        seen.update({("rate", event.rate) for event in drawing.events})
    wanted = [1, 2, 3, "tiny", "batch_size", "backlog_limit", "phases", "setup_cost"]
    wanted += [("low", None), ("low", -2), ("high", None), ("rate", 0), ("rate", None)]
    assert [kind for kind in wanted if seen[kind] < 15] == []


def test_the_reference_knows_the_best_base_stock():
    stay = {(0,): 1}
    line = Happening("production", 1, [Choice("idle", stay), Choice("produce", {(1,): 1})])
    demand = Happening("demand", 0.8, [Choice("own", {(-1,): 1}, 50), Choice("lose", stay, 0, 10)])
    menus = meaning.menus(Drawing([(0, None, True)], [line, demand], [Distance(0, 1, 0)]), 24)
    right = max(base_stock_profit(1, 1, 0.8, 50, 10, level) for level in range(24))
    assert reference.profit_rates(menus)[0,] == pytest.approx(right, rel=1e-12)
