"""Instants that follow one another: endless cycles of them, and needless detours."""

import numpy as np

from subst.core import MDP
from subst.core.evaluation import NO_HINT, evaluate
from subst.core.instants import rates_under
from subst.core.iteration import ROUNDS, SPAN, TIE, Solution, iterate, policy_iteration
from subst.core.warm_start import WarmStart
from subst.guards.damping import damped_start
from subst.runtime import Floats, Ints, Mask

DEPTH = 3  # how far to count the instants that follow an option


def without_cycles(mdp: MDP, origin: int, warm: WarmStart | None = None) -> Solution:
    """`policy_iteration`, started again if it ends on a cycle of instants that does not pay.

    Such a cycle comes from a first guess among instants that cannot be declined, or from rounding.
    If it comes back, the result is a policy under which time passes, with bounds that may be wide.
    """
    solution = policy_iteration(mdp, origin, damped_start(mdp, warm))
    if not mdp.instants or not solution.timeless:
        return solution
    # Let the clock run during the instants, to see what the cycle pays.
    _, rate, _ = rates_under(mdp, solution.held)
    timed = mdp._replace(running=0 * mdp.running, rate=rate, instants=0)
    in_cycle = ~np.isfinite(solution.values.weight)
    pay = evaluate(timed, solution.held, origin, NO_HINT, True).gain[in_cycle]
    if pay.max(initial=0) > SPAN * np.abs(mdp.reward).max() * rate.max():
        return solution
    choice = _lead_out(mdp, solution.held, np.isnan(solution.values.gain))
    solution = iterate(mdp, origin, choice, NO_HINT, ROUNDS)
    if solution.timeless:
        return iterate(mdp, origin, choice, NO_HINT, 1)._replace(held=choice, unsettled=False)
    return solution


def _lead_out(mdp: MDP, choice: Ints, stuck: Mask) -> Ints:
    """The policy, changed in the `stuck` states so that time comes to pass, wherever it can.

    Working back from the states that are free, each takes an instant that may lead to one.
    """
    choice, stuck, first = choice.copy(), stuck.copy(), mdp.first_branch[:-1]
    stays = staying(mdp, np.arange(len(stuck)))
    while True:
        exits = mdp.allowed & np.logical_or.reduceat(~stuck[mdp.target], first, axis=1)
        undecided, left = stuck.copy(), stuck.sum()
        for e in range(mdp.instants):
            own = np.arange(mdp.first_option[e], mdp.first_option[e + 1])
            for k in own:
                choice[undecided & mdp.allowed[:, k] & stays[:, k], e] = k
            for k in own:
                choice[undecided & exits[:, k], e] = k
            stuck &= ~(undecided & exits[:, own].any(axis=1))
            declined = (mdp.allowed & stays)[:, own].any(axis=1) | ~mdp.allowed[:, own].any(axis=1)
            undecided &= stuck & declined
        stuck &= ~undecided  # every instant can be declined there
        if stuck.sum() == left:
            return choice


def fewest_instants(mdp: MDP, gain: Floats, bias: Floats, choice: Ints) -> Ints:
    """The policy, with ties settled for the option that needs the fewest instants after it.

    Asking a customer to wait, and then serving them at once, is only a roundabout sale.
    """
    _, rate, clock = rates_under(mdp, choice)
    states, choice = np.arange(len(choice)), choice.copy()

    def after(values: Floats) -> Floats:
        """The mean of the values where each option leads, as an array [state, option]."""
        return np.add.reduceat(mdp.probability * values[mdp.target], mdp.first_branch[:-1], axis=1)

    taken, to_come = choice[states, rate.argmax(axis=1)], 1 - clock
    for _ in range(DEPTH):
        to_come = (1 - clock) * (1 + after(to_come)[states, taken])
    value, level, later = mdp.reward + after(bias), after(gain), after(to_come)
    for e in range(mdp.instants, mdp.rate.shape[1]):
        for k in range(mdp.first_option[e], mdp.first_option[e + 1]):
            held = states, choice[:, e]
            tied = value[:, k] >= value[held] - TIE * (abs(value[held]) + abs(bias))
            tied &= level[:, k] >= level[held] - TIE * abs(gain)
            choice[tied & mdp.allowed[:, k] & (later[:, k] < later[held] - 1e-9), e] = k
    return choice


def staying(mdp: MDP, states: Ints) -> Mask:
    """Whether each option [state, option] is sure to leave these states as they are."""
    moves = mdp.target[states] != states[:, None]
    return ~np.logical_or.reduceat(moves, mdp.first_branch[:-1], axis=1)
