"""A policy read from a DataFrame like that of `Optimum.table`, which a user may have edited."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from subst.core import Axis, ParameterError, Plant
from subst.core import parameters as valid
from subst.core.events import ends, option_names, total_stock
from subst.core.mdp import NOTHING
from subst.guards.blocking import REAL
from subst.guards.truncation import nearest
from subst.plants.checks import events_of
from subst.policies.table import NUMBERS, WAREHOUSE, TablePolicy
from subst.runtime import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd


class EditedTable(TablePolicy):
    """A table of the user's own, which may lack rows."""


def is_frame(policy: Any) -> bool:
    """Whether this is a DataFrame. It cannot be one unless pandas has been loaded."""
    return isinstance(policy, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def from_frame(plant: Plant, frame: "pd.DataFrame") -> EditedTable:
    """The policy that takes the options named in each row, in that row's state."""
    warehouse, events = frame.attrs.get(WAREHOUSE), events_of(plant)
    if set(frame.index.names) - {None, *frame.columns}:
        frame = frame.reset_index()
    if frame.empty or frame.columns.has_duplicates:
        raise _refusal("must have at least one row, and no two columns with one name")
    axes = [_title(frame, axis.name, "axis") for axis in plant.axes]
    x = _states(plant, frame, axes)
    titles = [_title(frame, event.name, "event") for event in events]
    others = [title for title in frame if title not in (*axes, *titles, *NUMBERS)]
    absent = [title for title in titles if title not in frame]
    if absent == titles or (absent and others):  # a column may be misspelt
        instead = f", and the columns {others} are not events" if others else ""
        raise _refusal(f"has no column for the events {absent}{instead}")
    names = option_names(events)
    choice = np.full((len(frame), len(events)), NOTHING, np.int16)
    for e, (event, title) in enumerate(zip(events, titles, strict=True)):
        menu = {option.name: names.index((event.name, option.name)) for option in event.options}
        for row, cell in enumerate(frame.get(title, ())):
            # A file gives back a name such as "2" as a number.
            name = f"{cell:g}" if isinstance(cell, int | float) and cell not in menu else cell
            if isinstance(name, str | int | float) and name in menu:
                choice[row, e] = menu[name]
            elif not valid.missing(cell):
                state = tuple(x[:, row].tolist())
                cause = f"but its options are {list(menu)}"
                raise _refusal(f"gives {event.name!r} {cell!r} in the state {state}, {cause}")
    cap = int(total_stock(plant.axes, x).max()) if warehouse is None else warehouse
    return EditedTable(cap, x, choice, names, warehouse is not None)


def unlisted(policy: object, axes: Sequence[Axis], x: Ints, time: Floats) -> str:
    """A warning if the plant spends `time` in states x for which the user's table has no row."""
    if not isinstance(policy, EditedTable):
        return ""
    rows = nearest(policy._x, [axis.stock for axis in axes], x)
    time = time * (policy._x[:, rows] != x).any(axis=0)
    if time.sum() <= REAL:
        return ""
    return (
        f"the plant spends {time.sum():.2g} of the time in states for which the table has no row,"
        f" such as {tuple(x[:, time.argmax()].tolist())}; there it acts as in a nearby state,"
        " or so as to bring stock back"
    )


def _title(frame: "pd.DataFrame", name: str, kind: str) -> str:
    """The column of an axis or an event. One whose name was taken says which it is."""
    return f"{name} ({kind})" if f"{name} ({kind})" in frame else name


def _states(plant: Plant, frame: "pd.DataFrame", titles: list[str]) -> Ints:
    """The states [axis, row], each of which must be the plant's, and be listed once."""
    if absent := [title for title in titles if title not in frame]:
        raise _refusal(f"has no column for the axes {absent}")
    x = np.array([[valid.whole(f"the table's {t}", cell) for cell in frame[t]] for t in titles])
    low, high = ends(plant.axes)
    outside = ((low > x.T) | (high < x.T)).any(axis=1)
    repeated = frame.duplicated(titles).to_numpy()
    for faulty, cause in (outside, "which the plant lacks"), (repeated, "more than once"):
        if faulty.any():
            raise _refusal(f"lists the state {tuple(x[:, faulty.argmax()].tolist())}, {cause}")
    return x


def _refusal(cause: str) -> ParameterError:
    return ParameterError(f"the table given as policy {cause}", "policy")
