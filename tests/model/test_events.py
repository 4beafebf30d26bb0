"""A plant of one's own is checked before it is solved."""

import pytest

import subst
from subst import Event, Option
from tests.plants import BASE


@pytest.mark.parametrize(
    "rate, steps, complaint",
    [
        (lambda x1: -0.1, {(-1, 0): 1}, "the rate of 'spoiling' = -0.1"),
        (lambda x1: 3 - x1, {(-1, 0): 1}, "the rate of 'spoiling' = -"),
        (lambda x1: float("nan"), {(-1, 0): 1}, "the rate of 'spoiling' = nan"),
        (lambda x1: 0.1, {(-1, 0): 0.9}, "discard = .* must sum to 1"),
        (lambda x1: 0.1, {(-1, 0): 2, (0, -1): -1}, "discard = .* must sum to 1"),
        (lambda x1: 0.1, {(-1,): 1}, "discard = .* must have 2 numbers"),
    ],
)
def test_a_faulty_event_is_named(rate, steps, complaint):
    class Draft(subst.Model):
        def events(self, x1, x2):
            return [
                *super().events(x1, x2),
                Event("spoiling", rate(x1), [Option("discard", steps)]),
            ]

    with pytest.raises(subst.ParameterError, match=complaint):
        subst.optimal(Draft(**vars(BASE)))
