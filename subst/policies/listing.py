"""An optimal policy and its value function, as a table with a row for each state."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subst.engine.chain import occupancy
from subst.engine.instants import as_run
from subst.engine.iteration import Solution
from subst.engine.mdp import Floats
from subst.model.events import Plant
from subst.model.space import Space, present_value
from subst.policies.policy import TablePolicy

if TYPE_CHECKING:
    import pandas as pd


class Listing(NamedTuple):
    """What a table needs beyond the policy. It holds no plant, so that any result pickles."""

    axes: list[str]
    events: list[str]
    numbers: dict[str, Floats]  # by state

    @classmethod
    def of(cls, plant: Plant, space: Space, solution: Solution) -> "Listing":
        mdp, values = space.mdp, solution.values
        time = occupancy(mdp, solution.choice, space.origin, values)
        if mdp.instants:
            time *= as_run(mdp, solution.choice)[2]
        numbers = {"bias": values.bias, "probability": time}
        if space.discount:
            numbers["value"] = present_value(space, values.gain[space.origin], values.bias)
        return cls([axis.name for axis in plant.axes], [e.name for e in space.events], numbers)

    def frame(self, policy: TablePolicy) -> "pd.DataFrame":
        """The table. An axis or event whose name is taken says which it is."""
        import pandas as pd

        options = np.array([*(name for _, name in policy._names), None], object)
        columns: dict[str, np.ndarray] = {}
        parts = ("axis", self.axes, policy._x), ("event", self.events, options[policy._choice.T])
        for kind, names, rows in parts:
            for name, column in zip(names, rows, strict=True):
                taken = name in columns or name in self.numbers
                columns[f"{name} ({kind})" if taken else name] = column
        return pd.DataFrame(columns | self.numbers)
