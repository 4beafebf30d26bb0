"""Rules of a few numbers, their search, and their gap to the optimum.

`threshold` is the rule for two grades. `heuristic` finds its numbers as the thesis does, and
`tuning` by `fitting` them to exact solutions, or else by a `search` in a `family` of such rules.
`variant_rule` and `variant_tuning` search for a plant with more features, and `grades_rule` for
many grades. `comparison` has the gap.
"""

from typing import TYPE_CHECKING

from subst._surface import on_first_use

if TYPE_CHECKING:
    from subst.rules.heuristic import boundary_threshold
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["boundary_threshold"]
