"""Other solvers, each given the uniformised MDP (4.5) in the form that it likes best.

A peer is a function of a model, a cap and the rough size of the answer. It does its set-up, which
is not timed, and returns the solve step, which gives profit per unit time. The MDP is built here,
not by `subst`.
"""

from collections.abc import Callable
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from subst import Model

Solve = Callable[[], float]

TOLERANCE = 1e-4  # relative to the gain, for the peers whose own is absolute


def joint_actions(m: Model) -> list[tuple[str, list[tuple[float, float, int, int]]]]:
    """Each joint action: where it is open, and its (chance, reward, dx1, dx2) for one tick."""
    costs = m.scheme == "costs"
    c1, c2 = (m.lost_sales * m.s1, m.lost_sales * m.s2) if costs else (0, 0)
    make = [
        ("(x1>=0)", [(m.mu, 0, 0, 0)]),
        ("(x1+x2<cap)", [(m.mu * m.p, 0, 1, 0), (m.mu * (1 - m.p), 0, 0, 1)]),
    ]
    first = [
        ("(x1>0)", [(m.lambda1, m.s1, -1, 0)]),
        ("(x1<1)", [(m.lambda1, -c1, 0, 0)]),
        ("(x2>0)", [(m.lambda1, 2 * m.s1 - m.s2 if costs else m.s1, 0, -1)]),
    ]
    second = [("(x2>0)", [(m.lambda2, m.s2, 0, -1)]), ("(x2<1)", [(m.lambda2, -c2, 0, 0)])]
    if costs:
        second.append(("(x2<1)&(x1>0)", [(m.lambda2, 2 * m.s1 - m.s2 - m.alpha * c2, -1, 0)]))
    return [
        (
            "&".join(guard for guard, _ in parts),
            [(rate / clock(m), *rest) for _, moves in parts for rate, *rest in moves],
        )
        for parts in product(make, first, second)
    ]


def clock(m: Model) -> float:
    return m.mu + m.lambda1 + m.lambda2


def matrices(m: Model, cap: int) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    """One row for each open (state, action), in order of state: its state, reward and jumps."""
    x1, x2 = np.nonzero(np.add.outer(np.arange(cap + 1), np.arange(cap + 1)) <= cap)
    number = np.zeros((cap + 1, cap + 1), int)
    number[x1, x2] = np.arange(len(x1))
    holding = (m.holding[0] * x1 + m.holding[1] * x2) / clock(m)
    states, rewards, blocks = [], [], []
    for guard, moves in joint_actions(m):
        (s,) = np.nonzero(eval(guard, {"x1": x1, "x2": x2, "cap": cap}))  # PRISM, and Python too
        chances = np.repeat([chance for chance, *_ in moves], len(s))
        ends = np.concatenate([number[x1[s] + dx1, x2[s] + dx2] for *_, dx1, dx2 in moves])
        rows = np.tile(np.arange(len(s)), len(moves))
        blocks.append(sparse.csr_array((chances, (rows, ends)), (len(s), len(x1))))
        rewards.append(sum(chance * reward for chance, reward, *_ in moves) - holding[s])
        states.append(s)
    state = np.concatenate(states)
    order = state.argsort(kind="stable")
    return state[order], np.concatenate(rewards)[order], sparse.vstack(blocks, "csr")[order]


def storm(m: Model, cap: int, profit_rate: float) -> Solve:
    """The Storm model checker, with its defaults: value iteration to 1e-6, relative.

    Its stopping rule needs a positive gain, so every tick is paid a constant, taken off after.
    The constant keeps the gain's size, and so the meaning of the tolerance.
    """
    import stormpy

    gain = profit_rate / clock(m)
    bonus = 0.01 * gain if gain > 0 else -2 * gain
    commands, rewards = [], []
    for a, (guard, moves) in enumerate(joint_actions(m)):
        jumps = (f"{c:.17f}:(x1'=x1+({dx1}))&(x2'=x2+({dx2}))" for c, _, dx1, dx2 in moves)
        commands.append(f"[a{a}] {guard} -> {' + '.join(jumps)};")
        rewards.append(f"[a{a}] true : {sum(c * reward for c, reward, *_ in moves):.17f};")
    h1, h2 = (h / clock(m) for h in m.holding)
    text = f"""mdp const int cap = {cap};
        module plant x1 : [0..cap]; x2 : [0..cap]; {" ".join(commands)} endmodule
        rewards true : {bonus:.17f} - {h1:.17f}*x1 - {h2:.17f}*x2; {" ".join(rewards)} endrewards"""
    with TemporaryDirectory() as folder:
        path = Path(folder, "plant.prism")
        path.write_text(text, encoding="ascii")
        program = stormpy.parse_prism_program(str(path))
    (query,) = stormpy.parse_properties("Rmax=? [LRA]", program)
    built = stormpy.build_model(program, [query])
    return lambda: (stormpy.model_checking(built, query).get_value_vector()[0] - bonus) * clock(m)


def quantecon(m: Model, cap: int, _: float) -> Solve:
    """Policy iteration with SciPy's sparse LU, in state-action form.

    It has no average-reward criterion, so it discounts by very little. Any less may never settle.
    """
    from quantecon.markov import DiscreteDP

    state, reward, jumps = matrices(m, cap)
    action, beta = np.arange(len(state)) - state.searchsorted(state), 1 - 1e-7
    solver = DiscreteDP(reward, sparse.csr_matrix(jumps), beta, state, action)
    solver.compute_greedy(np.zeros(solver.num_states))  # loads its compiled code
    return lambda: solver.solve("policy_iteration").v[0] * (1 - beta) * clock(m)


def mdpsolver(m: Model, cap: int, profit_rate: float) -> Solve:
    """Modified policy iteration in C++, with 10 sweeps to a policy, to 1e-4 of the gain."""
    import mdpsolver

    state, reward, jumps = matrices(m, cap)
    cuts = state.searchsorted(np.arange(jumps.shape[1] + 1))
    lists = jumps.tolil()

    def by_state(rows: np.ndarray) -> list:
        return [rows[a:b].tolist() for a, b in zip(cuts, cuts[1:], strict=False)]

    solver = mdpsolver.model()
    solver.mdp(
        rewards=by_state(reward),
        tranMatProbs=by_state(lists.data),
        tranMatColumns=by_state(lists.rows),
    )

    tolerance = TOLERANCE * abs(profit_rate) / clock(m)

    def solve() -> float:
        solver.solve(criterion="average", tolerance=tolerance, parIterLim=10, parallel=False)
        value = np.array(solver.getValueVector())
        return ((reward + jumps @ value)[: cuts[1]].max() - value[0]) * clock(m)

    return solve


def highs(m: Model, cap: int, _: float) -> Solve:
    """The linear program in the shares of time spent in each state and action."""
    state, reward, jumps = matrices(m, cap)
    rows, n = jumps.shape
    leaves = sparse.csr_array((np.ones(rows), (np.arange(rows), state)), jumps.shape)
    balance = sparse.vstack([(jumps - leaves).T, np.ones((1, rows))], "csc")
    return lambda: -linprog(-reward, A_eq=balance, b_eq=[0] * n + [1]).fun * clock(m)


def pymdptoolbox(m: Model, cap: int, profit_rate: float) -> Solve:
    """Relative value iteration in numpy, to 1e-4 of the gain. All states need as many actions."""
    from mdptoolbox import mdp

    state, reward, jumps = matrices(m, cap)
    first, count = np.unique(state, return_index=True, return_counts=True)[1:]
    rows = [first + a % count for a in range(count.max())]
    mdp._util.check = lambda *_: None  # its check of the input makes the matrices dense
    chances = [sparse.csr_matrix(jumps[r]) for r in rows]
    tolerance = TOLERANCE * abs(profit_rate) / clock(m)
    solver = mdp.RelativeValueIteration(chances, reward[rows].T, tolerance, max_iter=10**9)

    def solve() -> float:
        solver.run()
        return solver.average_reward * clock(m)

    return solve


PEERS = {
    "QuantEcon": quantecon,  # first, since its time is the limit for the rest on large plants
    "Storm": storm,
    "mdpsolver": mdpsolver,
    "HiGHS": highs,
    "pymdptoolbox": pymdptoolbox,
}
MODULES = {"Storm": "stormpy", "HiGHS": "scipy", "pymdptoolbox": "mdptoolbox"}


def installed() -> list[str]:
    """The peers that are here. Storm is not made for Windows, nor mdpsolver for Intel Macs."""
    return [peer for peer in PEERS if find_spec(MODULES.get(peer, peer.lower()))]
