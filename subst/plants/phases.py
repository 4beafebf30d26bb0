"""Production times that are Erlang: a sum of equal exponential phases, with the same mean."""

from subst.core.events import ByState, Event, Option, Step, outcomes
from subst.plants.options import instead_of, production, scaled, works
from subst.runtime.arrays import Ints


def in_phases(events: list[Event], phases: int, phase: Ints) -> list[Event]:
    """The events with one more axis, the phases done. The last phase yields, and pays.

    The options keep their names, so that a rule for the plant is still a rule.
    """
    events = [event.widen() for event in events]
    if phases == 1:
        return events
    line, last = production(events, "phases"), 1.0 * (phase == phases - 1)

    def one_phase(option: Option) -> Option:
        if not works(option):
            return scaled(option, 1 / phases)  # the same money per unit time
        steps: dict[Step, ByState] = {
            (*step[:-1], 1 - phases): last * option.steps[step] for step in outcomes(option)
        }
        steps[(0,) * (len(next(iter(steps))) - 1) + (1,)] = 1 - last
        return scaled(option, last)._replace(steps=steps)

    faster = line._replace(rate=line.rate * phases, options=list(map(one_phase, line.options)))
    return instead_of(line, faster, events)
