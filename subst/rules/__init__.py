"""Rules of a few numbers, their search, and their gap to the optimum."""

from typing import TYPE_CHECKING

from subst._surface import on_first_use

if TYPE_CHECKING:
    from subst.rules.heuristic import boundary_threshold
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["boundary_threshold"]
