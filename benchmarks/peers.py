"""Other solvers, each given the uniformised MDP in the form that it likes best.

A peer is a function of a described MDP, a cap, the rough size of the answer and a tolerance
relative to that. It does its set-up, which is not timed, and returns the solve step, which gives
profit per unit time. The MDP is built here, not by `subst`.
"""

from collections.abc import Callable
from functools import reduce
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from benchmarks.descriptions import Description

Solve = Callable[[], float]


def matrices(m: Description, cap: int) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    """One row for each open (state, action), in order of state: its state, reward and jumps."""
    inside = reduce(np.add.outer, [np.arange(cap + 1)] * len(m.variables)) <= cap
    x, number = np.array(inside.nonzero()), inside.cumsum().reshape(inside.shape) - 1
    holding = sum(h * stock for h, stock in zip(m.holding, x, strict=True)) / m.clock
    states, rewards, blocks = [], [], []
    for guard, moves in m.actions:
        (s,) = np.nonzero(eval(guard, dict(zip(m.variables, x, strict=True), cap=cap)))
        chances = np.repeat([chance for chance, *_ in moves], len(s))
        ends = np.concatenate([number[*(x[:, s].T + step).T] for *_, step in moves])
        rows = np.tile(np.arange(len(s)), len(moves))
        blocks.append(sparse.csr_array((chances, (rows, ends)), (len(s), len(holding))))
        rewards.append(sum(chance * reward for chance, reward, _ in moves) - holding[s])
        states.append(s)
    state = np.concatenate(states)
    order = state.argsort(kind="stable")
    return state[order], np.concatenate(rewards)[order], sparse.vstack(blocks, "csr")[order]


def prism(m: Description, cap: int, bonus: float, sign: int) -> str:
    """The MDP in the PRISM language. A tick pays `sign` times its reward, and `bonus` besides."""
    commands, rewards = [], []
    for a, (guard, moves) in enumerate(m.actions):
        jumps = (
            f"{chance:.17f}:"
            + "&".join(f"({x}'={x}+({dx}))" for x, dx in zip(m.variables, step, strict=True))
            for chance, _, step in moves
        )
        commands.append(f"[a{a}] {guard} -> {' + '.join(jumps)};")
        rewards.append(f"[a{a}] true : {sign * sum(c * reward for c, reward, _ in moves):.17f};")
    ranges = " ".join(f"{x} : [0..cap];" for x in m.variables)
    holding = " ".join(
        f"- {sign * h / m.clock:.17f}*{x}" for x, h in zip(m.variables, m.holding, strict=True)
    )
    return f"""mdp const int cap = {cap};
        module plant {ranges} {" ".join(commands)} endmodule
        rewards true : {bonus:.17f} {holding}; {" ".join(rewards)} endrewards"""


def storm(m: Description, cap: int, profit_rate: float, _: float) -> Solve:
    """The Storm model checker, with its defaults: value iteration to 1e-6, relative.

    Its stopping rule needs a positive gain. So it minimises cost if the plant earns nothing.
    Otherwise every tick is paid a constant, taken off after. The constant keeps the gain's size,
    and so the meaning of the tolerance.
    """
    import stormpy

    gain = profit_rate / m.clock
    if any(reward > 0 for _, moves in m.actions for _, reward, _ in moves):
        goal, sign, bonus = "Rmax", 1, 0.01 * gain if gain > 0 else -2 * gain
    else:
        goal, sign, bonus = "Rmin", -1, 0.0
    with TemporaryDirectory() as folder:
        path = Path(folder, "plant.prism")
        path.write_text(prism(m, cap, bonus, sign), encoding="ascii")
        program = stormpy.parse_prism_program(str(path))
    (query,) = stormpy.parse_properties(f"{goal}=? [LRA]", program)
    built = stormpy.build_model(program, [query])
    scale = sign * m.clock
    return lambda: (stormpy.model_checking(built, query).get_value_vector()[0] - bonus) * scale


def quantecon(m: Description, cap: int, *_: float) -> Solve:
    """Policy iteration with SciPy's sparse LU, in state-action form.

    It has no average-reward criterion, so it discounts by very little. Any less may never settle.
    """
    from quantecon.markov import DiscreteDP

    state, reward, jumps = matrices(m, cap)
    action, beta = np.arange(len(state)) - state.searchsorted(state), 1 - 1e-7
    solver = DiscreteDP(reward, sparse.csr_matrix(jumps), beta, state, action)
    solver.compute_greedy(np.zeros(solver.num_states))  # loads its compiled code
    return lambda: solver.solve("policy_iteration").v[0] * (1 - beta) * m.clock


def mdpsolver(m: Description, cap: int, profit_rate: float, tolerance: float) -> Solve:
    """Modified policy iteration in C++, with 10 sweeps to a policy."""
    import mdpsolver

    state, reward, jumps = matrices(m, cap)
    cuts = state.searchsorted(np.arange(jumps.shape[1] + 1))
    lists = jumps.tolil()

    def by_state(rows: np.ndarray) -> list:
        return [rows[a:b].tolist() for a, b in pairwise(cuts)]

    solver = mdpsolver.model()
    solver.mdp(
        rewards=by_state(reward),
        tranMatProbs=by_state(lists.data),
        tranMatColumns=by_state(lists.rows),
    )

    tolerance *= abs(profit_rate) / m.clock

    def solve() -> float:
        solver.solve(criterion="average", tolerance=tolerance, parIterLim=10, parallel=False)
        value = np.array(solver.getValueVector())
        return ((reward + jumps @ value)[: cuts[1]].max() - value[0]) * m.clock

    return solve


def highs(m: Description, cap: int, *_: float) -> Solve:
    """The linear program in the shares of time spent in each state and action."""
    state, reward, jumps = matrices(m, cap)
    rows, n = jumps.shape
    leaves = sparse.csr_array((np.ones(rows), (np.arange(rows), state)), jumps.shape)
    balance = sparse.vstack([(jumps - leaves).T, np.ones((1, rows))], "csc")
    return lambda: -linprog(-reward, A_eq=balance, b_eq=[0] * n + [1]).fun * m.clock


def pymdptoolbox(m: Description, cap: int, profit_rate: float, tolerance: float) -> Solve:
    """Relative value iteration in numpy. All states need as many actions."""
    from mdptoolbox import mdp

    state, reward, jumps = matrices(m, cap)
    first, count = np.unique(state, return_index=True, return_counts=True)[1:]
    rows = [first + a % count for a in range(count.max())]
    mdp._util.check = lambda *_: None  # its check of the input makes the matrices dense
    chances = [sparse.csr_matrix(jumps[r]) for r in rows]
    tolerance *= abs(profit_rate) / m.clock
    solver = mdp.RelativeValueIteration(chances, reward[rows].T, tolerance, max_iter=10**9)

    def solve() -> float:
        solver.run()
        return solver.average_reward * m.clock

    return solve


PEERS = {
    "QuantEcon": quantecon,
    "Storm": storm,
    "mdpsolver": mdpsolver,
    "HiGHS": highs,
    "pymdptoolbox": pymdptoolbox,
}
MODULES = {"Storm": "stormpy", "HiGHS": "scipy", "pymdptoolbox": "mdptoolbox"}


def installed() -> list[str]:
    """The peers that are here. Storm is not made for Windows, nor mdpsolver for Intel Macs."""
    return [peer for peer in PEERS if find_spec(MODULES.get(peer, peer.lower()))]
