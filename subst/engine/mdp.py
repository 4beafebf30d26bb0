"""A continuous-time decision process described by events, and its Bellman operator.

In state s, event e fires at rate q(s, e). It then takes one of its options k, which pays r(k)
and jumps to t(s, b) with probability p(b), for the option's branches b. The gain g and the
bias v of an optimal policy satisfy

    g = running(s) + sum_e q(s, e) max_k { r(k) + sum_b p(b) [v(t(s, b)) - v(s)] },

of which (4.2), (4.5), (4.6) and (4.7) are uniformised instances. Each event has its own
maximum, so no product of action sets is ever built.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subst.engine.interrupts import interrupted
from subst.engine.jit import kernel

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Mask = NDArray[np.bool_]
Index = np.uint32  # numba need not check these for counting from the end

NOTHING = -1  # the choice of an event that has no allowed option: it passes without effect
OUTLIER = 100  # a reward this many times the smallest is no guide to the size of rounding
LARGE = 500_000  # with this many branches in all, ask after each sweep whether to stop


class MDP(NamedTuple):
    """The arrays of a process. A policy is an int16 array `choice[state, event]` of options."""

    running: Floats  # [state] reward per unit time
    rate: Floats  # [state, event]
    first_option: Ints  # [event + 1] event e owns options first_option[e] to first_option[e + 1]
    reward: Floats  # [option]
    first_branch: Ints  # [option + 1] likewise for the branches of an option
    probability: Floats  # [branch]
    target: Ints  # [state, branch]
    allowed: Mask  # [state, option]


@kernel
def first_allowed(mdp: MDP) -> Ints:
    """The policy in which each event takes its first allowed option."""
    first_option, allowed = mdp.first_option, mdp.allowed
    choice = np.empty(mdp.rate.shape, np.int16)
    for s in range(len(choice)):
        for e in range(len(first_option) - 1):
            choice[s, e] = NOTHING
            for k in range(first_option[e], first_option[e + 1]):
                if allowed[s, k]:
                    choice[s, e] = k
                    break
    return choice


@kernel
def truncate(mdp: MDP, n: int) -> tuple[MDP, int]:
    """The process on the first n states, and how many of them come before one loses an option."""
    running, rate, first_option, reward, first_branch, probability, target, allowed = mdp
    allowed, whole = allowed[:n].copy(), n
    for s in range(n):
        for k in range(len(reward)):
            for b in range(first_branch[k], first_branch[k + 1]):
                if allowed[s, k] and target[s, b] >= n:
                    allowed[s, k], whole = False, min(whole, s)
    options = first_option, reward, first_branch, probability
    return MDP(running[:n], rate[:n], *options, target[:n], allowed), whole


@kernel
def extend(mdp: MDP, known: Ints) -> Ints:
    """A policy that is `known` in the first states. Each later one copies a similar neighbour."""
    first_branch, target, allowed = mdp.first_branch, mdp.target, mdp.allowed
    choice = first_allowed(mdp)
    for s in range(len(choice) if len(known) else 0):
        like, most = s, -1
        for k in range(allowed.shape[1] if s >= len(known) else 0):
            neighbour = int(np.int64(target[s, first_branch[k]]))
            if allowed[s, k] and neighbour < s:
                same = 0
                for j in range(allowed.shape[1]):
                    same += allowed[s, j] == allowed[neighbour, j]
                if same > most:
                    like, most = neighbour, same
        for e in range(choice.shape[1]):
            option = known[s, e] if s < len(known) else choice[like, e]
            if option != NOTHING and allowed[s, option]:
                choice[s, e] = option
    return choice


@kernel
def improve(
    mdp: MDP, gain: Floats, bias: Floats, choice: Ints, tolerance: float
) -> tuple[int, Ints, Floats]:
    """One step of Howard's improvement, made in place on `choice`.

    Options are ranked by the gain they lead to, which varies only if some states cannot reach
    others, and then by the bracket of the optimality equation. The current option stays unless
    it is beaten by more than `tolerance`, relative to the numbers compared. An option that is
    not taken cannot blunt the comparison of others, however large it is.

    Returns the number of changes; the greedy policy that breaks ties towards the first option,
    and so does not depend on the path taken; and the right-hand side of the equation by state.
    """
    running, rate, first_option, reward, first_branch, probability, target, allowed = mdp
    greedy = np.empty_like(choice)
    residual = np.empty_like(bias)
    gain_varies, money, largest = False, 0.0, 0.0
    for s in range(len(gain)):
        gain_varies |= gain[s] != gain[0]
        money = max(money, abs(bias[s]))
    # Ties must be seen where the bias is near 0 too: use the largest reward, within reason.
    for k in range(len(reward)):
        if reward[k] != 0:
            money, largest = min(money, abs(reward[k])), max(largest, abs(reward[k]))
    money = min(OUTLIER * money, largest)

    changes = 0
    for s in range(len(bias)):
        slack = tolerance * (money + abs(bias[s]))
        gain_slack = tolerance * (money * rate[s, 0] + abs(gain[s]))
        total = running[s]
        for e in range(rate.shape[1]):
            best, best_value, best_rise, top = NOTHING, 0.0, 0.0, 0.0
            held_value, held_rise = -np.inf, -np.inf
            for k in range(first_option[e], first_option[e + 1]):
                if not allowed[s, k]:
                    continue
                value, rise = reward[k], 0.0
                for b in range(first_branch[k], first_branch[k + 1]):
                    value += probability[b] * (bias[target[s, b]] - bias[s])
                    if gain_varies:
                        rise += probability[b] * (gain[target[s, b]] - gain[s])
                option = int(np.int64(k))
                if option == choice[s, e]:
                    held_value, held_rise = value, rise
                if best == NOTHING or rise > best_rise + gain_slack:
                    best, best_value, best_rise, top = option, value, rise, value
                elif rise >= best_rise - gain_slack:
                    top = max(top, value)
                    if value > best_value + slack + tolerance * abs(value):
                        best, best_value = option, value
            greedy[s, e] = best
            total += rate[s, e] * top
            margin = slack + tolerance * abs(best_value)
            beaten = best_rise > held_rise + gain_slack or best_value > held_value + margin
            if beaten and best != choice[s, e]:
                choice[s, e] = best
                changes += 1
        residual[s] = total
    return changes, greedy, residual


@kernel
def relax(mdp: MDP, gain: float, bias: Floats, choice: Ints, sweeps: int, tolerance: float) -> None:
    """Look ahead with Gauss-Seidel sweeps of the optimality equation, changing `choice` in place.

    A sweep costs a small part of an exact evaluation, and a few often get as far as several
    rounds of improvement. Nothing guarantees it, so the result is only ever a guess.
    """
    running, rate, first_option, reward, first_branch, probability, target, allowed = mdp
    bias = bias.copy()
    quiet = 0
    for _ in range(sweeps):
        quiet += 1
        for s in range(len(bias)):
            excess, out, slack = running[s] - gain, 0.0, tolerance * abs(bias[s])
            for e in range(rate.shape[1]):
                best, top, moves = NOTHING, -np.inf, False
                for k in range(first_option[e], first_option[e + 1]):
                    if allowed[s, k]:
                        value = reward[k]
                        for b in range(first_branch[k], first_branch[k + 1]):
                            value += probability[b] * bias[target[s, b]]
                        if value > top + slack:
                            best, top, moves = (
                                int(np.int64(k)),
                                value,
                                target[s, first_branch[k]] != s,
                            )
                if best != choice[s, e]:
                    choice[s, e], quiet = best, 0
                if best != NOTHING:
                    excess += rate[s, e] * (top - bias[s])
                    out += rate[s, e] * moves
            if out > 0:
                bias[s] += excess / out
        if quiet > 1 + sweeps // 8 or (target.size > LARGE and interrupted()):
            return
