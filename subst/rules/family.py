"""Threshold rules as lists of whole numbers, for a search to start from and to move among."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from subst.core.model import Model, allows_upward
from subst.fluid.complete_line import fluid_line
from subst.rules.search import Numbers
from subst.rules.threshold import ThresholdRule
from subst.runtime.arrays import Floats, Ints

KNEE_STEP, SLOPE_STEP, INTERCEPT_STEP = 0.25, 0.05, 0.5


@dataclass(frozen=True)
class Family:
    """Rules as whole numbers: Q, Q2, the knee, T1, T2, and perhaps a slope and an intercept.

    Profit has a narrow ridge, along the frontiers that pass close to where production usually
    stops. So the frontier is pinned there, at its knee, and the bend follows from that: Q and Q2
    can then move one at a time without falling off the ridge.
    """

    stop: tuple[float, float]
    most: int
    upward: bool
    overshoot: int = 0  # how far a batch can carry stock beyond the frontier

    def has(self, numbers: Numbers) -> bool:
        return min(numbers[:6]) >= 0 and max(numbers[:2]) <= self.most

    def rule(self, numbers: Numbers) -> ThresholdRule:
        Q, Q2, knee, T1, T2, *line = numbers
        scale = KNEE_STEP * knee / (sum(self.stop) or 1)
        u, v = (scale * x / max(q, 1) for x, q in zip(self.stop, (Q, Q2), strict=True))
        bend = min((1 - u - v) / (u * v), 990) if u * v > 0 else 0
        return ThresholdRule(
            Q=Q,
            Q2=Q2,
            bend=float(f"{round(max(bend, 0), 1):.2g}"),
            T1=max(T1, 1) if self.upward and Q + self.overshoot >= T1 else None,
            T2=max(T2, 1) if Q2 + self.overshoot >= T2 else None,
            slope=round(SLOPE_STEP * line[0], 2) if line else None,
            intercept=INTERCEPT_STEP * line[1] if line else None,
        )


def resemble(
    model: Model, x: Ints, taken: Mapping[str, np.ndarray], share: Floats, cap: int, limit: int
) -> tuple[Family, list[Numbers]]:
    """Where a policy stops, and the rules that most resemble it.

    In the states x it has `taken` these options, and spends this `share` of the time.
    """
    (x1, x2), idle = x, taken["production"] == "idle"
    time = share * idle
    stop = (x * time).sum(axis=1).clip(0) / time.sum() if time.any() else np.full(2, cap / 2)
    most = min(4 * cap, limit)
    Q, Q2 = (int(a[idle & (b == 0) & (a >= 0)].min(initial=cap)) for a, b in ((x1, x2), (x2, x1)))
    T1 = int(x1[(taken["demand 2"] == "upward") & (x2 == 0)].min(initial=most))
    T2 = int(x2[(taken["demand 1"] == "downward") & (x1 == 0)].min(initial=most))
    level, knee = round(stop.sum()), max(round((stop.sum() - 0.5) / KNEE_STEP), 0)
    starts: list[Numbers] = [(Q, Q2, knee, T1, T2), (level, level, knee, T1, T2)]
    if model.interior and model.holding[1] > model.holding[0]:
        slope, intercept = fluid_line(model, T2) or (1, T2)
        line = round(min(slope, most) / SLOPE_STEP), round(intercept / INTERCEPT_STEP)
        starts += [(*start, *line) for start in starts]
    return Family(tuple(stop.round(6).tolist()), most, allows_upward(model)), starts


def neighbours(numbers: Numbers, stride: int) -> list[Numbers]:
    """Each number moved alone; the frontier shifted, turned and stretched; the line turned."""
    moves = np.eye(7, dtype=int)[: len(numbers)].tolist()
    moves += [[1, 1, 4, 0, 0, 0, 0], [1, -1, 0, 0, 0, 0, 0], [2, 2, 0, 0, 0, 0, 0]]
    if len(numbers) > 5:
        moves += [[0, 0, 0, 0, 0, 4, 0], [0, 0, 0, 0, 0, 4, -1]]
    return [
        tuple(number + step * way for number, way in zip(numbers, move, strict=False))
        for move in moves
        for step in (stride, -stride)
    ]
