"""The one-dimensional MDPs (4.6) and (4.7), from which the thesis takes T1 and T2."""

from dataclasses import dataclass

from subst.core.events import Axis, ByState, Event, Plant, Step
from subst.core.model import Model
from subst.plants.built_in import trusted
from subst.runtime.arrays import Floats, Ints


@trusted(wraps="model")
@dataclass(frozen=True)
class Boundary(Plant):
    """A model on one edge of the plane: only `grade` is made and held; the other stays at 0."""

    model: Model
    grade: int

    @property
    def axes(self) -> tuple[Axis, ...]:
        return (self.model.axes[self.grade - 1],)

    def running_costs(self, *x: Ints) -> dict[str, Floats]:
        return self.model.running_costs(*self._plane(x[0]))

    def events(self, *x: Ints) -> list[Event]:
        """The model's own events, less the moves that need the other grade."""
        own, other = self.grade - 1, 2 - self.grade
        events = []
        for event in self.model.events(*self._plane(x[0])):
            options = []
            for option in event.options:
                if all(step[other] >= 0 for step in option.steps):
                    steps: dict[Step, ByState] = {
                        (step[own],): chance for step, chance in option.steps.items()
                    }
                    options.append(option._replace(steps=steps))
            events.append(event._replace(options=options))
        return events

    def _plane(self, stock: Ints) -> tuple[Ints, Ints]:
        return (stock, 0 * stock) if self.grade == 1 else (0 * stock, stock)
