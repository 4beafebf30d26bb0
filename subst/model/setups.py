"""A line that costs money to start."""

from collections.abc import Sequence

import numpy as np

from subst.engine.mdp import Ints
from subst.model.events import Axis, Event, Instant, Option, available
from subst.model.line import PRODUCTION, instead_of, production, works

OUTPUT = "output"


def with_setups(axes: Sequence[Axis], events: list[Event], cost: float, x: Ints) -> list[Event]:
    """The events at the states x, whose last axis is new: 1 while the line is running.

    "production" becomes an instant, which switches the line. Its options are still "idle" and
    "produce", so that a rule for the plant is still a rule. What the line makes is now "output".
    """
    events = [event.widen() for event in events]
    line, on, rest = production(events, "setup_cost"), 1.0 * x[-1], (0,) * (len(x) - 1)
    work = [option for option in line.options if works(option)]
    can_work = np.asarray(available(axes, [line._replace(options=work)], x).any(axis=1))
    switch = [
        Option("idle", {(*rest, 0): 1 - on, (*rest, -1): on}),
        Option(
            "produce", {(*rest, 0): on, (*rest, 1): 1 - on}, 0, {"setup": cost * (1 - on)}, can_work
        ),
    ]
    if len(work) == len(line.options):  # a line that cannot idle stops only when it must
        switch[0] = switch[0]._replace(where=np.logical_not(can_work))
    options = [o._replace(where=o.where & (on == works(o))) for o in line.options]
    return [
        Instant(PRODUCTION, switch),
        *instead_of(line, Event(OUTPUT, line.rate, options), events),
    ]
