"""A policy along one axis: a row for each option, filled where it is taken."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from subst.figures import style
from subst.figures.marks import COLOURS, literal
from subst.figures.regions import UNKNOWN, Survey
from subst.figures.view import View
from subst.policies.evaluation import Performance


def draw_strips(ax: Axes, view: View, survey: Survey, result: Performance | None) -> None:
    """Draw the events that offer a choice, and below them the time spent in each state."""
    (x,), rows = view.ticks, []
    deciding = [event for event in survey.events if len(event.options) > 1] or survey.events
    for event, colour in zip(
        deciding, cycle([style.BLUE, *COLOURS[3:5], *COLOURS[:2]]), strict=False
    ):
        for option in event.options:
            rows.append((f"{event.name}: {option.name}", survey.takes(event, option), colour))
    if not survey.known.all():
        rows.append((UNKNOWN, ~survey.known, style.GREY))
    for place, (_, taken, colour) in enumerate(rows):
        begin, end = np.flatnonzero(np.diff(taken, prepend=False, append=False)).reshape(-1, 2).T
        runs = list(zip(x[begin] - 0.5, end - begin, strict=True))
        ax.broken_barh(runs, (-place - 0.3, 0.6), color=colour, lw=0)
    labels = {-place: literal(label) for place, (label, _, _) in enumerate(rows)}
    if result is not None:
        states, share = view.time(result)
        inside = (x[0] <= states[:, 0]) & (states[:, 0] <= x[-1])
        time = np.bincount(states[inside, 0] - x[0], share[inside], len(x))
        floor = -len(rows) - 1.2
        ax.bar(x, 1.6 * time / (time.max() or 1), 0.8, floor, color=style.GREY, alpha=0.6)
        labels[-len(rows) - 0.4] = "time spent there"  # type: ignore[index]
    ax.set_yticks(list(labels), list(labels.values()))
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", alpha=0.25)
