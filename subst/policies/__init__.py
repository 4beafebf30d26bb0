"""The public tools: the optimum of any plant, and what any policy earns.

A rule is the same MDP with options masked. So one routine evaluates an optimal policy, a threshold
rule and a half-fixed problem, such as the one that gives the thesis's Q.

- `optimum` finds the best policy, by the core's method or by `value_iteration`. Its `result` holds
  the policy as a `table`, and keeps the `problem` that it answers.
- `targets` holds it to fill rates, by `pricing` service and `rounding` the result to one policy.
- `finite` is the optimum over a horizon, and `stages` lets one result be another's terminal value.
- `policy` says how any policy is followed, even one that is `timed`, or read from `frames`.
- `evaluation` gives a policy's exact profit and its `service` figures.
- `simulation` checks the profit by a `walk` from event to event, and studies its `jumps`.
- `description` puts an optimum in words, and prices them. The words are `instructions`, which
  `drafting` builds from a `staircase` for each option.
- `arguments` checks what the caller passed, and `report` prints the results.
"""

from typing import TYPE_CHECKING

from subst._surface import on_first_use

if TYPE_CHECKING:
    from subst.guards.certificate import idle_line
    from subst.policies.policy import decisions
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["decisions", "idle_line"]
