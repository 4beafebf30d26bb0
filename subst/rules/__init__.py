"""Rules of a few numbers, their search, and their gap to the optimum.

`threshold` is the rule for two grades. `heuristic` finds its numbers as the thesis does, and
`tuning` by `fitting` them to exact solutions, or else by a `search` in a `family` of such rules.
`amendments` adds exceptions where no such rule is close. `variant_rule` and `variant_tuning`
search for a plant with more features, and `grades_rule` for many grades. `comparison` sets the
rules beside the optimum, `gap` measures what they give up, `baseline` is a naive rival, and
`bed` has plants to try them all on. `wording` helps to put any of them in words.
"""

from typing import TYPE_CHECKING

from subst._surface import on_first_use

if TYPE_CHECKING:
    from subst.rules.baseline import with_best_Q
    from subst.rules.bed import wide_plants
    from subst.rules.gap import gap_percent
    from subst.rules.heuristic import boundary_threshold, production_threshold
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "boundary_threshold",
    "gap_percent",
    "production_threshold",
    "wide_plants",
    "with_best_Q",
]
