"""A drawn plant over a finite horizon, beside an integrator that is built separately."""

from random import Random

import numpy as np

import subst
from tests.arbitrary import reference
from tests.arbitrary.drawing import Lookup

STEPS = 50, 200, 800, 3200, 12800  # the reference takes more only while it disagrees


class Moves:
    """Some moves as arrays: each has its money, and a row of chances for the next state."""

    def __init__(self, moves, number):
        self.money, self.chances = np.zeros(len(moves)), np.zeros((len(moves), len(number)))
        for row, move in enumerate(moves):
            self.money[row] = move.money
            for state, chance in move.after.items():
                self.chances[row, number[state]] = chance

    def worth(self, values):
        return self.money + self.chances @ values


def values(menus, horizon, discount, terminal, steps):
    """The best total from each state, by the classical Runge-Kutta method with equal steps."""
    number = {state: i for i, state in enumerate(menus)}
    timed, rates, homes, cuts = [], [], [], []
    instants, origins, may_wait = [], [], np.ones(len(menus), bool)
    for state, menu in menus.items():
        for rate, moves in menu.timed.values():
            if moves:
                cuts.append(len(timed))
                timed, rates, homes = timed + moves, [*rates, rate], [*homes, number[state]]
        for moves in menu.instants.values():
            leaving = [move for move in moves if set(move.after) != {state}]
            instants += leaving
            origins += [number[state]] * len(leaving)
            if moves and len(leaving) == len(moves):
                may_wait[number[state]] = False
                break
    timed, instants = Moves(timed, number), Moves(instants, number)
    costs, homes = np.array([menu.cost for menu in menus.values()]), np.array(homes, int)

    def settled(waiting):
        value = np.where(may_wait, waiting, -1e6)
        for _ in range(2000 * bool(origins)):
            before = value.copy()
            np.maximum.at(value, origins, instants.worth(before))
            if np.abs(value - before).max() < 1e-11:
                break
        else:
            if origins:
                raise OverflowError
        if value.min() < -1e5:
            raise OverflowError
        return value

    def slope(value):
        best = np.maximum.reduceat(timed.worth(value), cuts) if cuts else 0
        income = np.bincount(homes, rates * (best - value[homes]), len(value))
        return income - costs - discount * value

    value, h = settled(np.array([terminal(*state) for state in menus], float)), horizon / steps
    for _ in range(steps):
        a = slope(value)
        b = slope(settled(value + h / 2 * a))
        c = slope(settled(value + h / 2 * b))
        d = slope(settled(value + h * c))
        value = settled(value + h / 6 * (a + 2 * b + 2 * c + d))
    return dict(zip(menus, value.tolist(), strict=True))


def check(trial, agree):
    """The optimum, its policy followed exactly and by simulation, and a rule drawn at random."""
    random, menus = Random(trial.seed), trial.menus(trial.reach)
    worth = Lookup([random.randint(-5, 9) for _ in range(5)], [1, 2, 3, 4, 1][: len(trial.start)])
    horizon, discount = random.choice([0.05, 0.5, 2]), random.choice([None, None, 0.7])
    terminal = random.choice([None, lambda *state: worth(np.array(state))])
    outset = {"horizon": horizon, "discount": discount, "start": trial.start, "terminal": terminal}

    def matches(what, ours, menus):
        for steps in STEPS:
            right = values(menus, horizon, discount or 0, terminal or (lambda *_: 0), steps)
            if abs(ours - right[trial.start]) <= 1e-6 * (abs(ours) + 0.01):
                return
        agree(what, 100 * ours, 100 * right[trial.start])

    try:
        best = subst.optimal(trial.plant, **outset)
    except subst.ParameterError as error:
        if "without end" not in str(error):
            raise
        try:
            values(menus, horizon, discount or 0, terminal or (lambda *_: 0), STEPS[0])
        except OverflowError:
            return "refused: instants without end"
        raise
    matches("the best total", best.value, menus)
    result = subst.evaluate(trial.plant, best.policy, **outset)
    agree("its policy's total", result.value, best.value)
    agree("the accounts", result.revenue - sum(result.costs.values()), best.profit_rate)
    agree("the sum of the probabilities", result.probability.sum(), 1)
    run = subst.simulate(trial.plant, best.policy, events=30_000, seed=trial.seed, **outset)
    if abs(run.value - best.value) > 2.5 * run.margin + 1e-2:  # a rare outcome may be missed
        agree("the simulated total", run.value, best.value)
    if not trial.open and not any(menu.instants for menu in menus.values()):
        wishes = {
            state: {
                event: random.choice(moves).name for event, moves in menu.moves.items() if moves
            }
            for state, menu in menus.items()
        }
        total = subst.evaluate(trial.plant, lambda *x: wishes[x], **outset).value
        matches("the rule's total", total, reference.following(menus, lambda *x: wishes[x]))
    return "agrees, but warns of the cap" if "more might pay" in best.warning else None
