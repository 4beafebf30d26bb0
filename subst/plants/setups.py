"""A line that costs money to start."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from subst.core import PRODUCTION, Axis, Event, Instant, Option
from subst.plants.options import available, instead_of, production, works
from subst.runtime import Ints, Mask

OUTPUT = "output"


class Switch(Instant):
    """The instant that starts and stops a line, which may run only while it can work."""

    # What decides that: the axes, the line's options to work, and the states asked about.
    line: tuple[Sequence[Axis], Event, Ints]

    def _replace(self, /, **changes: Any) -> Self:
        switch = super()._replace(**changes)
        switch.line = self.line
        return switch

    def within(self, cap: int | None) -> Self:
        """The switch, forced off where the line's work would not fit the axes or this cap."""
        axes, work, x = self.line
        can_work = _any_option(axes, work, x, cap)
        stop, run, *others = self.options
        stop = stop._replace(where=stop.where | ~can_work)
        run = run._replace(where=run.where & can_work)
        return self._replace(options=[stop, run, *others])


def under_cap(events: list[Event], cap: int) -> list[Event]:
    """The events, with a line that stops when it is full: pausing must not save a setup."""
    return [event.within(cap) if isinstance(event, Switch) else event for event in events]


def with_setups(
    axes: Sequence[Axis], events: list[Event], cost: float, x: Ints
) -> tuple[Switch, list[Event]]:
    """The switch and the other events at the states x, whose last axis is new: 1 while running.

    "production" becomes the switch. Its options are still "idle" and "produce", so that a rule for
    the plant is still a rule. What the line makes is now "output".
    """
    events = [event.widen() for event in events]
    line, on, rest = production(events, "setup_cost"), 1.0 * x[-1], (0,) * (len(x) - 1)
    work = line._replace(options=[option for option in line.options if works(option)])
    idling = line._replace(options=[option for option in line.options if not works(option)])
    stop = Option("idle", {(*rest, 0): 1 - on, (*rest, -1): on}, where=_any_option(axes, idling, x))
    run = Option("produce", {(*rest, 0): on, (*rest, 1): 1 - on}, 0, {"setup": cost * (1 - on)})
    switch = Switch(PRODUCTION, [stop, run])
    switch.line = axes, work, x
    options = [o._replace(where=o.where & (on == works(o))) for o in line.options]
    return switch.within(None), instead_of(line, Event(OUTPUT, line.rate, options), events)


def _any_option(axes: Sequence[Axis], event: Event, x: Ints, cap: int | None = None) -> Mask:
    return np.asarray(available(axes, [event], x, cap).any(axis=1))
