"""A simulated path, drawn against time."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from subst.core import parameters as valid
from subst.figures import style
from subst.figures.marks import literal
from subst.policies.simulation import Simulation


def plot_path(run: Simulation, *, ax: Axes | None = None, title: str = "") -> Figure:
    """Draw the state against time, for a result of ``simulate(..., path=True)``.

    Each axis gets a panel, or a line of its own if you give one `ax` to draw on.

    >>> import subst
    >>> model = subst.Model(h=5, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
    >>> run = subst.simulate(model, subst.ThresholdRule(Q=8), start=(3, 7), path=200)
    >>> [panel.get_ylabel() for panel in subst.plot_path(run).axes]
    ['x1', 'x2']
    """
    if not isinstance(run, Simulation) or run.path is None:
        raise valid.refuse("run", type(run).__name__, "must come from simulate(..., path=True)")
    path = run.path
    names = list(path.columns.drop(["time", "event", "option", "profit"]))
    if ax is None:
        heights = [2 if path[name].nunique() > 2 else 1 for name in names]
        size = 7, 0.9 + 0.7 * max(sum(heights), 3)
        _, grid = style.subplots(
            len(names), size=size, sharex=True, squeeze=False, height_ratios=heights
        )
        panels = list(grid.flat)
    else:
        panels = [ax] * len(names)
    for panel, name in zip(panels, names, strict=True):
        panel.step(path["time"], path[name], where="post", lw=1, label=literal(name))
        panel.set_ylabel(literal(name) if ax is None or len(names) == 1 else "state")
        panel.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        panel.margins(x=0)
    panels[0].set_title(title)
    panels[-1].set_xlabel("time")
    if ax is not None and len(names) > 1:
        ax.legend(frameon=False)
    return panels[0].figure.figure
