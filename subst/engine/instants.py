"""Events that take no time: decisions that may follow any other event.

In each state they are looked at in order, and the first whose option moves the state is taken at
once. Only if none moves does time pass. So the equation of `mdp` gains a rival,

    0 = max { running(s) - g + sum_e q(s, e) max_k {...},  r(k) + sum_b p(b) [v(t(s, b)) - v(s)] },

for the instant options k. This is a semi-Markov process in which some states last no time. To
evaluate it, such a state is left at a finite rate with the clock stopped, which is exact.
"""

import numpy as np

from subst.engine.jit import kernel, lean, signed
from subst.engine.mdp import MDP, NOTHING, Floats, Ints, Mask, worth

Worth = tuple[float, float]  # the rise in gain that an option leads to, and its value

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
        ties = tolerance * (money * pace + abs(gain[s])), tolerance * (money + abs(bias[s]))
        rise, value = 0.0, (residual[s] - gain[s]) / pace
        for e in range(mdp.instants, mdp.rate.shape[1]):
            if choice[s, e] != NOTHING:
                rise += mdp.rate[s, e] / pace * worth(mdp, gain, bias, True, s, choice[s, e])[0]
        if not _hurries(mdp, choice, s):
            value = max(value, 0.0)  # what it has, even if `improve` gave up value for gain
        top = rise, value  # so far, the worth of letting time pass
        for e in range(mdp.instants - 1, -1, -1):
            best, stay, staying = signed(choice[s, e]), NOTHING, top
            if moves(mdp, s, best):
                top = worth(mdp, gain, bias, True, s, best)
            for k in range(signed(mdp.first_option[e]), signed(mdp.first_option[e + 1])):
                if mdp.allowed[s, k]:
                    leaves = moves(mdp, s, k)
                    stay = k if stay == NOTHING and not leaves else stay
                    this = worth(mdp, gain, bias, True, s, k) if leaves else staying
                    if _beats(this, top, ties):
                        best, top = k, this
            changes += best != choice[s, e]
            choice[s, e] = best
            greedy[s, e] = best if stay == NOTHING or _beats(top, staying, ties) else stay
        residual[s] = gain[s] + pace * top[1]
    return changes


@lean
def _beats(this: Worth, that: Worth, ties: Worth) -> bool:
    """Whether one option is clearly better than another: by its rise in gain, or else its value."""
    return this[0] > that[0] + ties[0] or (
        this[0] >= that[0] - ties[0] and this[1] > that[1] + ties[1]
    )


def make_room(mdp: MDP, uncapped: Mask) -> None:
    """Where the cap alone would block an event, an instant that can prevent that must do so.

    Otherwise a full warehouse would let a running line pause without stopping. `uncapped` has the
    options that would be allowed with no cap, and `mdp.allowed` is changed in place.
    """
    first, branch, allowed = mdp.first_option, mdp.first_branch, mdp.allowed
    blocked = np.zeros(len(allowed), bool)
    for e in range(mdp.instants, mdp.rate.shape[1]):
        own = slice(first[e], first[e + 1])
        could = (mdp.rate[:, e] > 0) & uncapped[:, own].any(axis=1)
        blocked |= could & ~allowed[:, own].any(axis=1)

    def leads_to(states: Mask) -> Mask:
        """Whether each option [state, option] may lead to one of these states."""
        return np.logical_or.reduceat(states[mdp.target] & (mdp.probability > 0), branch[:-1], 1)

    escapes, pending = allowed & ~leads_to(blocked), blocked.copy()
    for e in reversed(range(mdp.instants)):  # the last, so that earlier ones may still act first
        own = slice(first[e], first[e + 1])
        forced = pending & escapes[:, own].any(axis=1)
        allowed[forced, own] = escapes[forced, own]
        pending &= ~forced
    # Nor may an instant lead into such a state, only to be sent back.
    futile = leads_to(blocked & ~pending) & ~blocked[:, None]
    allowed[:, : first[mdp.instants]] &= ~futile[:, : first[mdp.instants]]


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
