"""Draw the code map's picture of one solve, from the arrays of a real one.

python tools/picture.py [book/solve.png]
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

import subst
from subst.core.evaluation import evaluate
from subst.core.growth import Solved, grow
from subst.core.iteration import policy_iteration
from subst.core.mdp import improve
from subst.core.space import build
from subst.figures.display import checksums
from subst.figures.marks import FAMILIAR
from subst.figures.style import BLUE, GREY, INK, png, subplots

MODEL = subst.Model(h=20, mu=0.5, p=0.4, lambda1=0.2, lambda2=0.2, s1=500, s2=1000)
CAP = 9  # small enough to show every state
SIZE, SIDE, PITCH, BOTTOM = (7.5, 1.96), 0.88, 1.54, 0.66  # in inches


def draw() -> Figure:
    """Five panels from plant to answer, and the two loops between them."""
    figure, page = subplots(size=SIZE)
    figure.set_layout_engine("none")
    page.set(position=(0, 0, 1, 1), xlim=(0, SIZE[0]), ylim=(0, SIZE[1]))
    page.set_axis_off()
    space = build(MODEL, CAP)
    solved = Solved(space, policy_iteration(space.mdp, space.origin))

    ax = _panel(page, 0, "The plant", subst.Model.events)
    for event, colour in zip(space.events, (BLUE, INK, INK), strict=True):
        for step in next(o.steps for o in event.options if o.name in ("produce", "own")):
            _arrow(ax, (4.5, 4.5), 4.5 + 4.5 * np.array(step), colour)
    ax.plot(4.5, 4.5, "o", color=INK, ms=5)
    ax.text(5.3, 6.5, "make", color=BLUE, size=8)
    ax.text(3.7, 1.8, "sell", color=INK, size=8, ha="right")

    _panel(page, 1, "States up to a cap", build).scatter(*space.x, s=7, color=GREY)
    _panel(page, 2, "The worth of each", evaluate).scatter(*space.x, s=19, c=solved.values.bias)

    ax = _panel(page, 3, "Better options", improve)
    making = solved.takes("production", "produce")
    ax.scatter(*space.x[:, making], s=36, marker="s", color=BLUE, alpha=0.25, lw=0)
    ax.scatter(*space.x, s=1.5, color=GREY)
    for move in ("demand 1", "downward"), ("demand 2", "upward"):
        _, marker, colour, *_ = FAMILIAR[move]
        ax.scatter(*space.x[:, solved.takes(*move)], s=14, marker=marker, color=colour)

    answer = "a policy,\nits profit,\nand bounds"
    _panel(page, 4, "The answer", subst.optimal).text(4.5, 4.5, answer, ha="center", va="center")

    _loop(page, 2, 0.46, "until no change", policy_iteration)
    _loop(page, 1, 0.17, "until the cap cannot matter", grow)
    return figure


def _centre(place: int) -> float:
    return SIZE[0] / 2 + (place - 2) * PITCH


def _name(function: Callable) -> str:
    if "." in function.__qualname__:
        return function.__qualname__
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}"


def _arrow(ax: Axes, tail: object, head: object, colour: str = INK) -> None:
    look = {"arrowstyle": "-|>", "mutation_scale": 10, "shrinkA": 0, "shrinkB": 0}
    ax.add_patch(FancyArrowPatch(tail, head, color=colour, **look))


def _panel(page: Axes, place: int, title: str, function: Callable) -> Axes:
    centre, top = _centre(place), BOTTOM + SIDE
    page.text(centre, top + 0.26, title, ha="center", size=9.5)
    page.text(centre, top + 0.09, _name(function), ha="center", size=8, family="monospace")
    if place:
        middle, gap = BOTTOM + SIDE / 2, centre - PITCH / 2
        _arrow(page, (gap - 0.15, middle), (gap + 0.12, middle))
    ax = page.inset_axes((centre - SIDE / 2, BOTTOM, SIDE, SIDE), transform=page.transData)
    ax.set(xlim=(-0.6, CAP + 0.6), ylim=(-0.6, CAP + 0.6))
    ax.set_axis_off()
    return ax


def _loop(page: Axes, back_to: int, height: float, words: str, function: Callable) -> None:
    """An arrow from the improvement back to an earlier panel."""
    start, end, top = _centre(3) + 0.6 - 1.5 * height, _centre(back_to) - 0.2, BOTTOM - 0.02
    page.plot([start, start, end, end], [top, height, height, top - 0.1], color=INK, lw=1)
    _arrow(page, (end, top - 0.12), (end, top))
    page.text(end + 0.08, height + 0.04, words, size=8)
    page.text(end + 0.08, height - 0.12, _name(function), size=8, family="monospace")


if __name__ == "__main__":
    default = Path(__file__).resolve().parents[1] / "book" / "solve.png"
    figure = draw()
    image = png(figure, source=json.dumps(checksums(figure)))
    Path(sys.argv[1] if sys.argv[1:] else default).write_bytes(image)
