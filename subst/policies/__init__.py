"""The optimum of any plant, and what any policy earns: exactly, and by simulation.

A rule is the same MDP with options masked. So one routine evaluates an optimal policy, a threshold
rule and a half-fixed problem, such as the one that gives the thesis's Q.

- `optimum` finds the best `policy`, once `admission` has checked the plant. `listing` lays it out
  as a table, and `functions` makes a policy of a plain function.
- `growth` raises the cap on stock. The `guard` asks for more room while stock could still pay, the
  `outlook` refuses a hopeless plant early, and the `certificate` proves that the cap loses nothing.
  `depth` does for a backlog what `growth` does for stock, and `blocking` warns of an event that
  the end of an axis switches off.
- `evaluation` gives any policy's profit and `service` figures, and `simulation` checks the
  profit by a `walk` from event to event, minding that a plant may have several `fates`.
- `report` prints the results, and writes them as JSON.
"""

from typing import TYPE_CHECKING

from subst._surface import on_first_use

if TYPE_CHECKING:
    from subst.policies.certificate import idle_line
    from subst.policies.policy import decisions
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["decisions", "idle_line"]
