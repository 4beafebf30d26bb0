"""A policy drawn on the (x1, x2) plane."""

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from subst.engine.mdp import Ints, Mask
from subst.figures import style
from subst.model import validation as valid
from subst.model.events import Plant, total_stock
from subst.model.space import TooLargeError, largest_cap
from subst.policies.admission import admit
from subst.policies.evaluation import Performance, evaluate
from subst.policies.optimum import optimal
from subst.policies.policy import Policy, TablePolicy, decisions

SELDOM = 5e-4  # the window may leave out the rarest states, up to this share of the time
LATTICE = 32  # the most marks along an axis
WIDEST = 2000
PRODUCE, UNKNOWN = "produce (idle elsewhere)", "beyond the solver's cap"
MARKS = {
    ("demand 1", "downward"): ("serve class 1 from class 2", "v", style.VERMILION),
    ("demand 2", "upward"): ("serve class 2 from class 1", "^", style.GREEN),
    ("demand 1", "lose"): ("turn class 1 away despite stock", "x", style.INK),
    ("demand 2", "lose"): ("turn class 2 away despite stock", "+", style.INK),
}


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
    events = model.events(*np.zeros((len(model.axes), 1), np.int64))
    if len(model.axes) != 2 or "production" not in [event.name for event in events]:
        names = ", ".join(axis.name for axis in model.axes)
        cause = f"can be drawn only with two axes and a 'production' event; its axes are {names}"
        raise valid.refuse("model", type(model).__name__, cause)
    result = evaluate(model, policy) if distribution or window is None else None
    x1, x2 = _ticks(model, window, result)
    if ax is None:
        _, ax = style.subplots(size=(5.6, 5.6))
    bounds = (x1[0] - 0.5, x1[-1] + 0.5, x2[0] - 0.5, x2[-1] + 0.5)
    ax.set(xlim=bounds[:2], ylim=bounds[2:], title=title, box_aspect=1)
    for axis, side, grade in zip(model.axes, (ax.xaxis, ax.yaxis), (1, 2), strict=True):
        stock = f"$x_{grade}$, {'net ' * (axis.low < 0)}stock of class {grade}"
        side.set_label_text(stock if axis.name == f"x{grade}" else axis.name)
        side.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))

    # In a wide window the outlines stay exact, and the marks thin out to a lattice.
    stride = np.array([-(-len(x) // LATTICE) for x in (x1, x2)])
    lattice = np.outer(x1 % stride[0] == 0, x2 % stride[1] == 0)
    cell = 60 * ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    cell = min(cell / max(len(x1) / stride[0], len(x2) / stride[1]), 26)  # in points
    where = regions(model, policy, x1, x2)
    for label, colour in (PRODUCE, style.BLUE), (UNKNOWN, style.GREY):
        if where[label].any():
            _shade(ax, where[label], bounds, colour, 0.16)
            ax.fill([], [], facecolor=to_rgba(colour, 0.16), edgecolor=colour, label=label)
    for label, marker, colour in MARKS.values():
        if where[label].any():
            if stride.max() > 1:
                _shade(ax, where[label], bounds, colour, 0.0)
            i, j = np.nonzero(where[label] & lattice)
            look: dict[str, Any] = {"marker": marker, "ms": 2 + cell / 4, "color": colour}
            ax.plot(x1[i], x2[j], ls="", label=label, zorder=4, clip_on=not len(i), **look)
    slope, intercept = getattr(policy, "slope", None), getattr(policy, "intercept", None)
    ends = np.array([0, bounds[1]])
    if slope is not None and intercept is not None and min(intercept + slope * ends) < bounds[3]:
        ax.plot(ends, intercept + slope * ends, "--", color=style.INK, label="the rule's line")
    if distribution and result is not None:
        spots, group = np.unique(np.rint(result.states / stride), axis=0, return_inverse=True)
        time = np.bincount(group.ravel(), result.probability)
        seen = time > 1e-3 * time.max()
        area = cell**2 * time[seen] / time.max()
        across, up = (spots[seen] * stride).T
        ax.scatter(across, up, s=area, color=style.GREY, alpha=0.45, lw=0, zorder=3)
        ax.plot([], [], "o", ms=8, mew=0, color=style.GREY, alpha=0.45, label="time spent there")
    figure = ax.figure.figure
    if legend:
        _legend(figure, ax)
    return figure


def regions(model: Plant, policy: Policy, x1: Ints, x2: Ints) -> dict[str, Mask]:
    """For each entry of the legend, the states [x1, x2] in which it applies."""
    x = np.array(np.meshgrid(x1, x2, indexing="ij")).reshape(2, -1)
    known = np.ones(x.shape[1], bool)
    if isinstance(policy, TablePolicy):
        policy, trusted = _uncapped(model, policy, x)
        known[total_stock(model.axes, x) > trusted] = False
    taken = {event: np.array(names) for event, names in decisions(model, policy, x).items()}
    where = {PRODUCE: ~np.isin(taken["production"], np.array(["idle", None]))}
    for (event, option), (label, _, _) in MARKS.items():
        where[label] = np.logical_and(taken.get(event) == option, x.max(axis=0) > 0)
    where = {label: mask & known for label, mask in where.items()} | {UNKNOWN: ~known}
    return {label: mask.reshape(len(x1), len(x2)) for label, mask in where.items()}


def _uncapped(model: Plant, policy: TablePolicy, x: Ints) -> tuple[Policy, int]:
    """The table to draw, and the total stock up to which it holds.

    The solver's cap bends the decisions near it, so the optimum is solved again with room to
    spare. A table made for another plant, or for a warehouse that does fill, is drawn as it is.
    """
    most = int(total_stock(model.axes, x).max())
    cover = min(most, max(policy.cap, 150), 2 * largest_cap(model.axes) // 3)
    same = optimal(model, cap=policy.cap)
    if decisions(model, same.policy, x) == decisions(model, policy, x):
        with suppress(valid.ParameterError, TooLargeError):  # it may need its warehouse
            roomy = optimal(model, cover=max(cover, 0))
            if np.isclose(roomy.profit_rate, same.profit_rate, rtol=1e-9):
                return roomy.policy, cover
    return policy, policy.cap


def _ticks(model: Plant, window: object, result: Performance | None) -> list[Ints]:
    """The values of x1 and of x2 to show."""
    low = np.array([axis.low for axis in model.axes])
    if window is None and result is not None:
        order = result.probability.argsort()
        reached = result.states[order[result.probability[order].cumsum() > SELDOM]]
        low = np.maximum(low, reached.min(axis=0).clip(max=0) - 2)
        top = (1.1 * reached.max(axis=0)).astype(int) + 2
        high = np.maximum(top, max(top.max() if top.max() < LATTICE else top.max() // 3, 5))
    elif isinstance(window, tuple | list) and len(window) == 2:
        high = np.array([min(valid.count("window", value), WIDEST + 1) for value in window])
        low = np.maximum(low, -max(high.max(), 10))
        if high.max() > WIDEST:
            raise valid.refuse("window", window, f"must not exceed {WIDEST} on either axis")
    else:
        raise valid.refuse("window", window, "must be a pair: the largest x1 and x2 to show")
    return [
        np.arange(a, (b if axis.high is None else min(b, axis.high)) + 1)
        for a, b, axis in zip(low, high, model.axes, strict=True)
    ]


def _shade(ax: Axes, mask: Mask, bounds: tuple[float, ...], colour: str, tint: float) -> None:
    """Tint a set of states, and outline it."""
    left, right, bottom, top = bounds
    pixels = mask.T[..., None] * np.array(to_rgba(colour, tint))
    look: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    ax.imshow(pixels, extent=(left, right, bottom, top), **look)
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
