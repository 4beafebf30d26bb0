"""A terminal value that the user gives as a function of the state."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from subst.core import ParameterError
from subst.core import parameters as valid
from subst.runtime import Floats, Ints


@dataclass(frozen=True)
class Formula:
    """A function from one whole number for each axis to a sum of money."""

    function: Callable[..., Any]
    axes: tuple[str, ...]

    def __call__(self, x: Ints) -> Floats:
        """Its values in the states x[axis, state], checked."""
        return np.array([self._value(tuple(state)) for state in x.T.tolist()])

    def _value(self, state: tuple[int, ...]) -> float:
        try:
            value = self.function(*state)
        except Exception as error:
            raise ParameterError(
                f"terminal failed in the state {state} with {error!r}; it must take"
                f" {', '.join(self.axes)}, and answer for any state that the solver looks at",
                "terminal",
            ) from error
        if isinstance(value, np.ndarray | np.generic) and value.size == 1:
            value = value.item()
        return valid.finite(f"terminal{state}", int(value) if type(value) is bool else value)
