"""A policy drawn on the (x1, x2) plane."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from subst.engine.mdp import Ints, Mask
from subst.figures import style
from subst.figures.regions import LATTICE, MARKS, PRODUCE, UNKNOWN, regions, ticks
from subst.model import validation as valid
from subst.model.events import Plant
from subst.model.inspection import read
from subst.policies.admission import admit
from subst.policies.evaluation import Performance, evaluate
from subst.policies.policy import Policy

Box = tuple[float, float, float, float]  # left, right, bottom, top


def plot(
    model: Plant,
    policy: Policy,
    *,
    ax: Axes | None = None,
    window: tuple[int, int] | None = None,
    distribution: bool = True,
    title: str = "",
    legend: bool = True,
) -> Figure:
    """Draw where a policy produces, substitutes and turns customers away.

    Parameters
    ----------
    model
        A `Model`, or any plant with two axes and an event named "production".
    policy
        The `policy` of a result, a `ThresholdRule`, or your own.
    ax
        The axes to draw on; by default a new figure's.
    window
        The largest x1 and x2 to show; by default a little more than stock usually reaches.
    distribution
        Whether to add discs, with areas in proportion to the time that stock spends there.
    title
        A title for the axes.
    legend
        Whether to add a legend. The panels of a figure with constrained layout share one.

    Examples
    --------
    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> figure = subst.plot(model, subst.optimal(model).policy, window=(15, 10))
    >>> figure.axes[0].get_xlabel()
    '$x_1$, stock of class 1'
    """
    admit(model, policy)
    _check_drawable(model)
    result = evaluate(model, policy) if distribution or window is None else None
    x1, x2 = ticks(model, window, result)
    if ax is None:
        _, ax = style.subplots(size=(5.6, 5.6))
    panel = _panel(ax, model, x1, x2, title)
    where = regions(model, policy, x1, x2)
    _draw_areas(panel, where)
    _draw_marks(panel, where)
    _draw_line(panel, policy)
    if distribution and result is not None:
        _draw_discs(panel, result)
    figure = ax.figure.figure
    if legend:
        _legend(figure, ax)
    return figure


class _Panel(NamedTuple):
    """Axes that show the states x1 by x2. In a wide window, marks thin out to a lattice."""

    ax: Axes
    x1: Ints
    x2: Ints
    box: Box
    stride: Ints  # states between marks, across and up
    cell: float  # the room for a mark, in points


def _check_drawable(model: Plant) -> None:
    events = read(model, np.zeros((len(model.axes), 1), np.int64)).events
    if len(model.axes) != 2 or "production" not in [event.name for event in events]:
        names = ", ".join(axis.name for axis in model.axes)
        cause = f"can be drawn only with two axes and a 'production' event; its axes are {names}"
        raise valid.refuse("model", type(model).__name__, cause)


def _panel(ax: Axes, model: Plant, x1: Ints, x2: Ints, title: str) -> _Panel:
    """Frame and label the axes, and space the marks."""
    box = (x1[0] - 0.5, x1[-1] + 0.5, x2[0] - 0.5, x2[-1] + 0.5)
    ax.set(xlim=box[:2], ylim=box[2:], title=title, box_aspect=1)
    for axis, side, grade in zip(model.axes, (ax.xaxis, ax.yaxis), (1, 2), strict=True):
        stock = f"$x_{grade}$, {'net ' * (axis.low < 0)}stock of class {grade}"
        side.set_label_text(stock if axis.name == f"x{grade}" else axis.name)
        side.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
    stride = np.array([math.ceil(len(x) / LATTICE) for x in (x1, x2)])
    width = 60 * ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    marks = max(len(x1) / stride[0], len(x2) / stride[1])
    return _Panel(ax, x1, x2, box, stride, min(width / marks, 26))


def _draw_areas(panel: _Panel, where: dict[str, Mask]) -> None:
    for label, colour in (PRODUCE, style.BLUE), (UNKNOWN, style.GREY):
        if where[label].any():
            _shade(panel, where[label], colour, 0.16)
            panel.ax.fill([], [], facecolor=to_rgba(colour, 0.16), edgecolor=colour, label=label)


def _draw_marks(panel: _Panel, where: dict[str, Mask]) -> None:
    """Mark substitutions and refusals. Where the marks thin out, an outline keeps them exact."""
    ax, x1, x2, _, stride, cell = panel
    lattice = np.outer(x1 % stride[0] == 0, x2 % stride[1] == 0)
    for label, marker, colour in MARKS.values():
        if where[label].any():
            if stride.max() > 1:
                _shade(panel, where[label], colour, 0.0)
            i, j = np.nonzero(where[label] & lattice)
            look: dict[str, Any] = {"marker": marker, "ms": 2 + cell / 4, "color": colour}
            ax.plot(x1[i], x2[j], ls="", label=label, zorder=4, clip_on=not len(i), **look)


def _draw_line(panel: _Panel, policy: Policy) -> None:
    """Draw a rule's switching line, if it has one that enters the window."""
    slope, intercept = getattr(policy, "slope", None), getattr(policy, "intercept", None)
    _, right, _, top = panel.box
    ends = np.array([0, right])
    if slope is not None and intercept is not None and min(intercept + slope * ends) < top:
        heights = intercept + slope * ends
        panel.ax.plot(ends, heights, "--", color=style.INK, label="the rule's line")


def _draw_discs(panel: _Panel, result: Performance) -> None:
    """Draw the time spent near each point of the lattice as the area of a disc."""
    ax, _, _, _, stride, cell = panel
    spots, group = np.unique(np.rint(result.states / stride), axis=0, return_inverse=True)
    time = np.bincount(group.ravel(), result.probability)
    seen = time > 1e-3 * time.max()
    area = cell**2 * time[seen] / time.max()
    across, up = (spots[seen] * stride).T
    ax.scatter(across, up, s=area, color=style.GREY, alpha=0.45, lw=0, zorder=3)
    ax.plot([], [], "o", ms=8, mew=0, color=style.GREY, alpha=0.45, label="time spent there")


def _shade(panel: _Panel, mask: Mask, colour: str, tint: float) -> None:
    """Tint a set of states, and outline it."""
    ax, (left, _, bottom, _) = panel.ax, panel.box
    pixels = mask.T[..., None] * np.array(to_rgba(colour, tint))
    look: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    ax.imshow(pixels, extent=panel.box, **look)
    walls = [[(i + 1, j), (i + 1, j + 1)] for i, j in np.argwhere(mask[1:] != mask[:-1])]
    walls += [[(i, j + 1), (i + 1, j + 1)] for i, j in np.argwhere(mask[:, 1:] != mask[:, :-1])]
    edges = list(np.reshape(walls, (-1, 2, 2)) + (left, bottom))
    ax.add_collection(LineCollection(edges, colors=colour, capstyle="projecting"), autolim=False)


def _legend(figure: Figure, ax: Axes) -> None:
    if not figure.get_constrained_layout():
        ax.legend(fontsize=8, loc="upper right")
        return
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        if panel.images or panel is ax:
            handles, labels = panel.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
    figure.legends[:] = [old for old in figure.legends if old.get_gid() != "policy"]
    columns = 3 if figure.get_figwidth() >= 7 else 2
    look: dict[str, Any] = {"ncols": columns, "frameon": False, "fontsize": 9, "columnspacing": 1}
    shared = figure.legend(entries.values(), list(entries), loc="outside lower center", **look)
    shared.set_gid("policy")
