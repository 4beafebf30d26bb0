"""The production event of any plant, which every feature of a `Variant` changes."""

import numpy as np

from subst.model.events import PRODUCTION, Event, Instant, Option, outcomes
from subst.model.validation import ParameterError


def production(events: list[Event], feature: str) -> Event:
    """The event called "production", or a refusal that names the feature which needs it."""
    for event in events:
        if event.name == PRODUCTION and not isinstance(event, Instant):
            return event
    cause = f"needs an Event called {PRODUCTION!r} that takes time"
    if any(event.name == PRODUCTION for event in events):
        cause += "; give all the features to one Variant, after any change of your own"
    raise ParameterError(f"{feature} {cause}", "plant")


def works(option: Option) -> bool:
    """Whether the line is at work under this option, and not idle."""
    moves = any(map(any, outcomes(option)))
    return moves or (option.name != "idle" and bool(np.ndim(option.revenue) or option.revenue))


def instead_of(old: Event, new: Event, events: list[Event]) -> list[Event]:
    """The events, with one of them replaced."""
    return [new if event.name == old.name else event for event in events]
