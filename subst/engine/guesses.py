"""Cheap guesses at the optimal policy. They save rounds of policy iteration, and prove nothing."""

import numpy as np

from subst.engine.instants import stay_put
from subst.engine.interrupts import interrupted
from subst.engine.jit import inlined, kernel, phase, signed, unsigned
from subst.engine.mdp import MDP, NOTHING, Floats, Ints, first_allowed, row

LARGE = 500_000  # with this many branches in all, ask after each sweep whether to stop
MOST_SWEEPS = 32  # more than this seldom saves another round


@kernel
def truncate(mdp: MDP, n: int) -> tuple[MDP, int]:
    """The process on the first n states, and how many of them come before one loses an option."""
    running, rate, first_option, reward, first_branch, probability, target, allowed, instants = mdp
    allowed, whole = allowed[:n].copy(), n
    for s in range(n):
        for k in range(allowed.shape[1]):
            for b in range(first_branch[k], first_branch[k + 1]):
                if allowed[s, k] and target[s, b] >= n:
                    allowed[s, k], whole = False, min(whole, s)
    options = first_option, reward[:n], first_branch, probability[:n]
    return MDP(running[:n], rate[:n], *options, target[:n], allowed, instants), whole


@phase
def extend(mdp: MDP, known: Ints) -> Ints:
    """A policy that is `known` in the first states. Each later one copies a similar neighbour."""
    choice = first_allowed(mdp)
    if len(known):
        for s in range(len(choice)):
            like = s if s < len(known) else _most_alike(mdp, s)
            for e in range(choice.shape[1]):
                option = known[s, e] if s < len(known) else choice[like, e]
                if option != NOTHING and mdp.allowed[s, option]:
                    choice[s, e] = option
    if mdp.instants:  # copied instants could go round in a circle
        for s in range(len(known), len(choice)):
            stay_put(mdp, choice, s)
    return choice


@inlined
def _most_alike(mdp: MDP, s: int) -> int:
    """Of the earlier states that s can jump to, the one whose options are most like its own."""
    like, most = s, -1
    for k in range(mdp.allowed.shape[1]):
        neighbour = signed(mdp.target[s, mdp.first_branch[k]])
        if mdp.allowed[s, k] and neighbour < s:
            shared = 0
            for option in range(mdp.allowed.shape[1]):
                shared += mdp.allowed[s, option] == mdp.allowed[neighbour, option]
            if shared > most:
                like, most = neighbour, shared
    return like


@phase
def affordable_sweeps(weight: Floats, changes: int) -> int:
    """As many sweeps as cost about a third of the next evaluation, by a rough guess."""
    recurrent = 0
    for share in weight:
        recurrent += share > 0
    return int(min(2 + 0.35 * max(recurrent, changes / 2) ** 1.5 / len(weight), MOST_SWEEPS))


@phase
def relax(mdp: MDP, gain: float, bias: Floats, choice: Ints, sweeps: int, tolerance: float) -> None:
    """Look ahead with Gauss-Seidel sweeps of the optimality equation, changing `choice` in place.

    A sweep costs a small part of an exact evaluation, and a few often get as far as several
    rounds of improvement. It knows nothing of instants.
    """
    running, rate, first_option, reward, first_branch, probability, target, allowed, _ = mdp
    bias = bias.copy()
    quiet = 0  # sweeps since a choice last changed
    for _ in range(sweeps):
        quiet += 1
        for s in range(unsigned(len(bias))):
            excess, out, slack = running[s] - gain, 0.0, tolerance * abs(bias[s])
            paid, chances = row(reward, s), row(probability, s)
            for e in range(rate.shape[1]):
                best, top = NOTHING, -np.inf
                for k in range(first_option[e], first_option[e + 1]):
                    if allowed[s, k]:
                        b = unsigned(first_branch[k])  # most options have one, which needs no loop
                        value = reward[paid, k] + probability[chances, b] * bias[target[s, b]]
                        while (b := b + unsigned(1)) < first_branch[k + 1]:
                            value += probability[chances, b] * bias[target[s, b]]
                        if value > top + slack:
                            best, top = signed(k), value
                if best != choice[s, e]:
                    choice[s, e], quiet = best, 0
                if best != NOTHING:
                    excess += rate[s, e] * (top - bias[s])
                    out += rate[s, e] * (top != reward[paid, unsigned(best)] + bias[s])  # it moves
            if out > 0:
                bias[s] += excess / out
        if quiet > 1 + sweeps // 8 or (target.size > LARGE and interrupted()):
            return
