"""Where the time of one solve goes. Prints a Markdown table."""

from collections import Counter
from collections.abc import Callable
from time import perf_counter
from timeit import repeat
from unittest.mock import patch

import subst
from benchmarks.plants import PLANTS
from subst.core import evaluation, iteration, mdp
from subst.guards import forecast
from subst.guards.truncation import lay_out
from subst.runtime import interpreter

SHOWN = ["Example 1", "Example 20", "Example 9, cheap stock", "Example 7, very cheap stock"]


def shares(model: subst.Model, runs: int) -> list[float]:
    """The shares of a solve spent laying out the model, in the compiled loop, and elsewhere."""
    spent: Counter[str] = Counter()

    def timed(name: str, function: Callable) -> Callable:
        def call(*arguments: object) -> object:
            start = perf_counter()
            result = function(*arguments)
            spent[name] += perf_counter() - start
            return result

        return call

    with (
        patch.object(forecast, "lay_out", timed("layout", lay_out)),
        patch.object(iteration, "iterate", timed("loop", iteration.iterate)),
    ):
        for _ in range(runs):
            timed("all", subst.optimal)(model)
    layout, loop = spent["layout"] / spent["all"], spent["loop"] / spent["all"]
    return [layout, loop, 1 - layout - loop]


def row(name: str) -> str:
    interpreter.retire()
    model = PLANTS[name]
    space = lay_out(model, subst.optimal(model).cap)
    choice, values, *_ = iteration.policy_iteration(space.mdp, space.origin)
    runs = 200 if len(choice) < 10_000 else 2
    evaluating, improving = (
        min(repeat(step, number=1, repeat=runs))
        for step in (
            lambda: evaluation.evaluate(space.mdp, choice, space.origin, values.hint, True),
            lambda: mdp.improve(space.mdp, values.gain, values.bias, choice, iteration.TIE),
        )
    )
    parts = [
        *shares(model, runs),
        (values.weight > 0).mean(),
        evaluating / (evaluating + improving),
    ]
    return f"| {name} | {' | '.join(f'{part:.0%}' for part in parts)} |"


if __name__ == "__main__":
    print("| Plant | Layout | Compiled loop | Other | States that recur | Evaluation |")
    print("|:--|--:|--:|--:|--:|--:|", *map(row, SHOWN), sep="\n")
