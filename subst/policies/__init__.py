"""The optimum of any plant, and what any policy earns: exactly, and by simulation."""

from typing import TYPE_CHECKING

from subst._surface import on_first_use

if TYPE_CHECKING:
    from subst.policies.certificate import idle_line
    from subst.policies.policy import decisions
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["decisions", "idle_line"]
