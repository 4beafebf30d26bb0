"""A rule written as a plain function of one state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from subst.core.events import Plant, option_names
from subst.core.parameters import ParameterError
from subst.plants.checks import events_of
from subst.runtime.arrays import Ints, Mask


@dataclass(frozen=True)
class FunctionRule:
    """A function from one whole number for each axis to a dict of options by event."""

    plant: Plant
    function: Callable[..., Any]
    cap = None  # where it stops producing shows only as it is evaluated

    def wishes(self, *x: Ints) -> dict[tuple[str, str], Mask]:
        """The function's choices. Where it wants nothing available, `narrow` gives the default."""
        events = events_of(self.plant)
        names = option_names(events)
        number = {name: k for k, name in enumerate(names)}
        menu = {event.name: [option.name for option in event.options] for event in events}
        wanted = np.zeros((len(x[0]), len(names)), bool)
        for s, state in enumerate(np.transpose(x).tolist()):
            for event, option in self._answer(state).items():
                if event not in menu or (option is not None and option not in menu[event]):
                    raise _unknown(state, event, option, menu)
                if option is not None:
                    wanted[s, number[event, option]] = True
        return dict(zip(names, wanted.T, strict=True))

    def _answer(self, state: list[int]) -> Mapping:
        try:
            answer = self.function(*state)
        except Exception as error:
            names = ", ".join(str(axis.name) for axis in self.plant.axes)
            raise ParameterError(
                f"the rule failed in the state {tuple(state)} with {error!r}; it must take {names},"
                " and answer for any state, even one that it never lets stock reach",
                "policy",
            ) from error
        if not isinstance(answer, Mapping):
            raise ParameterError(
                f"the rule gave {answer!r} in the state {tuple(state)}; it must return a dict of"
                " options by event, as in {'production': 'produce'}",
                "policy",
            )
        return answer


def _unknown(
    state: list[int], event: Any, option: Any, menu: dict[str, list[str]]
) -> ParameterError:
    known = f"its options are {menu[event]}" if event in menu else f"the events are {list(menu)}"
    given = f"{event!r}: {option!r} in the state {tuple(state)}"
    return ParameterError(f"the rule gave {given}, but {known}", "policy")
