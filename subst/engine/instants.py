"""Events that take no time: decisions that may follow any other event.

In each state they are looked at in order, and the first whose option moves the state is taken at
once. Only if none moves does time pass. So the equation of `mdp` gains a rival,

    0 = max { running(s) - g + sum_e q(s, e) max_k {...},  r(k) + sum_b p(b) [v(t(s, b)) - v(s)] },

for the instant options k. This is a semi-Markov process in which some states last no time. To
evaluate it, such a state is left at a finite rate with the clock stopped, which is exact.
"""

import numpy as np

from subst.engine.jit import kernel, lean, signed
from subst.engine.mdp import MDP, NOTHING, Floats, Ints, Mask, Rise, exceeds, rise_in_gain, worth

Worth = tuple[Rise, float]  # the rise in gain that an option leads to, and its value

DEPTH = 3  # how far to count the instants that follow an option


@kernel
def as_run(mdp: MDP, choice: Ints) -> tuple[Floats, Floats, Floats]:
    """The running rewards and the rates under a policy, and the clock: 1 where time passes, or 0.

    Where an instant is taken, it is the only event, and nothing accrues.
    """
    clock = np.full(len(choice), 1.0)
    if mdp.instants == 0:
        return mdp.running, mdp.rate, clock
    running, rate = mdp.running.copy(), mdp.rate.copy()
    for s in range(len(choice)):
        for e in range(mdp.instants):
            if clock[s] and moves(mdp, s, signed(choice[s, e])):
                for other in range(rate.shape[1]):
                    rate[s, other] = 0.0
                running[s], rate[s, e], clock[s] = 0.0, _pace(mdp, s), 0.0
    return running, rate, clock


@lean
def stay_put(mdp: MDP, choice: Ints, s: int) -> None:
    """In state s, take no instant that can be declined."""
    for e in range(mdp.instants):
        for k in range(mdp.first_option[e], mdp.first_option[e + 1]):
            if mdp.allowed[s, k] and not moves(mdp, s, signed(k)):
                choice[s, e] = k
                break


@lean
def unwind(mdp: MDP, choice: Ints, weight: Floats) -> bool:
    """Stay put wherever the policy goes round in no time, and say whether it did anywhere.

    Improvement closes such a round only if it pays, or by rounding. Rounding does not persist.
    """
    circling = False
    for s in range(len(weight)):
        if not weight[s] < np.inf:
            stay_put(mdp, choice, s)
            circling = True
    return circling


@lean
def improve_instants(
    mdp: MDP,
    gain: Floats,
    bias: Floats,
    choice: Ints,
    greedy: Ints,
    residual: Floats,
    money: float,
    tolerance: float,
) -> int:
    """Finish what `improve` began, in place, and return the number of changes.

    The instants are weighed from last to first, since an option that stays is worth whatever
    comes after it. In `greedy`, ties go to staying, and otherwise to the option held: any other
    way of breaking them could go round in a circle.
    """
    changes = 0
    for s in range(len(bias)):
        pace = _pace(mdp, s)
        level, tie = tolerance * (money * pace + abs(gain[s])), tolerance * (money + abs(bias[s]))
        rise, value = Rise(0.0, 0.0), (residual[s] - gain[s]) / pace
        for e in range(mdp.instants, mdp.rate.shape[1]):
            if choice[s, e] != NOTHING:
                share, its = mdp.rate[s, e] / pace, rise_in_gain(mdp, gain, s, choice[s, e], level)
                rise = Rise(rise.mean + share * its.mean, rise.noise + share * its.noise)
        if not _hurries(mdp, choice, s):
            # What it has, even if `improve` gave up value for gain, or rounding hid a rise.
            rise, value = Rise(max(rise.mean, 0.0), rise.noise), max(value, 0.0)
        top = rise, value  # so far, the worth of letting time pass
        for e in range(mdp.instants - 1, -1, -1):
            best, stay, staying = signed(choice[s, e]), NOTHING, top
            if moves(mdp, s, best):
                top = rise_in_gain(mdp, gain, s, best, level), worth(mdp, bias, s, best)
            for k in range(signed(mdp.first_option[e]), signed(mdp.first_option[e + 1])):
                if mdp.allowed[s, k]:
                    leaves = moves(mdp, s, k)
                    stay = k if stay == NOTHING and not leaves else stay
                    this = staying
                    if leaves:
                        this = rise_in_gain(mdp, gain, s, k, level), worth(mdp, bias, s, k)
                    if _beats(this, top, tie):
                        best, top = k, this
            changes += best != choice[s, e]
            choice[s, e] = best
            greedy[s, e] = best if stay == NOTHING or _beats(top, staying, tie) else stay
        residual[s] = gain[s] + pace * top[1]
    return changes


@lean
def _beats(this: Worth, that: Worth, tie: float) -> bool:
    """Whether one option is clearly better than another: by its rise in gain, or else its value."""
    return exceeds(this[0], that[0]) or (not exceeds(that[0], this[0]) and this[1] > that[1] + tie)


def lead_out(mdp: MDP, choice: Ints, stuck: Mask) -> Ints:
    """The policy, changed in the `stuck` states so that time comes to pass, wherever it can.

    Working back from the states that are free, each takes an instant that may lead to one.
    """
    choice, stuck, first = choice.copy(), stuck.copy(), mdp.first_branch[:-1]
    stays = ~np.logical_or.reduceat(mdp.target != np.arange(len(stuck))[:, None], first, axis=1)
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


def directly(mdp: MDP, gain: Floats, bias: Floats, choice: Ints, tolerance: float) -> Ints:
    """The policy, with ties settled for the option that needs the fewest instants after it.

    Asking a customer to wait, and then serving them at once, is only a roundabout sale.
    """
    _, rate, clock = as_run(mdp, choice)
    states, choice = np.arange(len(choice)), choice.copy()

    def after(values: Floats) -> Floats:
        """The mean of the values where each option leads, as an array [state, option]."""
        return np.add.reduceat(mdp.probability * values[mdp.target], mdp.first_branch[:-1], axis=1)

    taken, to_come = choice[states, rate.argmax(axis=1)], 1 - clock
    for _ in range(DEPTH):
        to_come = (1 - clock) * (1 + after(to_come)[states, taken])
    value, level, fuss = mdp.reward + after(bias), after(gain), after(to_come)
    for e in range(mdp.instants, mdp.rate.shape[1]):
        for k in range(mdp.first_option[e], mdp.first_option[e + 1]):
            held = states, choice[:, e]
            tied = value[:, k] >= value[held] - tolerance * (abs(value[held]) + abs(bias))
            tied &= level[:, k] >= level[held] - tolerance * abs(gain)
            choice[tied & mdp.allowed[:, k] & (fuss[:, k] < fuss[held] - 1e-9), e] = k
    return choice


@lean
def _hurries(mdp: MDP, choice: Ints, s: int) -> bool:
    """Whether the policy takes an instant in state s."""
    hurries = False
    for e in range(mdp.instants):
        hurries |= moves(mdp, s, signed(choice[s, e]))
    return hurries


@lean
def moves(mdp: MDP, s: int, k: int) -> bool:
    """Whether option k can lead out of state s."""
    leaves = False
    if k != NOTHING:
        for b in range(mdp.first_branch[k], mdp.first_branch[k + 1]):
            leaves |= mdp.target[s, b] != s
    return leaves


@lean
def _pace(mdp: MDP, s: int) -> float:
    """A rate for the instants of state s. Any would do, but one like the others keeps digits."""
    total = 0.0
    for e in range(mdp.rate.shape[1]):
        total += mdp.rate[s, e]
    return total if total > 0 else 1.0
