"""What the command prints for people: its names for things, and the report of ``subst solve``."""

import math
import re
from textwrap import fill, indent
from typing import Any

from subst.core import DEMAND_1, DEMAND_2, PRODUCTION
from subst.horizon.schedule import annuity
from subst.plants.backorders import LIST
from subst.plants.setups import OUTPUT
from subst.plants.variant import PHASE, RUNNING
from subst.policies.description import Description
from subst.policies.instructions import WIDTH
from subst.policies.report import figure
from subst.policies.result import Optimum
from subst.policies.targets import percent
from subst.policies.timed import TimedTable
from subst.rules.comparison import Comparison
from subst.rules.threshold import RuleResult, Setting

TITLES = {"optimal": "Optimum", "heuristic": "Thesis's rule", "tuned": "Tuned rule"}
EVENTS = {
    PRODUCTION: "The line",
    OUTPUT: "Its output",
    DEMAND_1: "Class 1 customer",
    DEMAND_2: "Class 2 customer",
    LIST: "Those waiting",
}
WORDS: dict[str | None, str] = {
    "idle": "stay idle",
    "own": "serve from own stock",
    "downward": "serve from class 2",
    "upward": "serve from class 1",
    "lose": "turn away",
    "wait": "ask to wait",
    "pass down": "produce, and give either grade to a waiting class 1 customer",
    "pass up": "produce, and give either grade to a waiting class 2 customer",
    "keep": "let them wait",
    "serve 1 from 2": "serve one of class 1 from class 2 now",
    "serve 2 from 1": "serve one of class 2 from class 1 now",
}
SWITCHING: dict[int | None, dict[str | None, str]] = {  # by whether the line is running
    0: {"idle": "stay stopped", "produce": "start"},
    1: {"idle": "stop", "produce": "keep running"},
}
KEY = {  # the names in a description that do not explain themselves
    **{name: WORDS[name] for name in ("own", "downward", "upward", "lose", "wait", "keep")},
    **{name: WORDS[name] for name in ("pass down", "pass up")},
    RUNNING: "1 if the line is running, and 0 if it is stopped",
    PHASE: "the number of phases done",
}
STILL_WAITING = "Those who still wait at the end have paid, and are neither served nor refunded."


def print_solved(found: Comparison, words: Description, state: dict[str, int], rough: bool) -> None:
    """The optimum in words, with its bounds if it is `rough`, and then each rule with its gap."""
    best = found.best
    title = "Best policy found within the targets" if best.targets else TITLES["optimal"]
    print(f"{title}: {profit_in_words(best, best)}")
    _print_sentences(_conditions(best, state, rough))
    print(indent(words, "  "))
    used = [name for name in KEY if re.search(rf"\b{name}\b", words.decisions)]
    key = "; ".join(f'"{name}" means {KEY[name]}' for name in used)
    _print_sentences([f"Here {key}."] * bool(used))
    _print_sentences(["To see every decision, add --table FILE or --plot FILE."])
    for name, rule in found.rules.items():
        basis = " of revenue, as profit is near zero" if found.basis == "revenue" else ""
        optimum = "optimum without targets" if best.targets else "optimum"
        gap = f"gap to the {optimum} {found.gap_percent(rule):.2f}%{basis}"
        print(f"\n{TITLES[name]}: {profit_in_words(rule, best)}; {gap}")
        setting = (rule._setting or Setting())._replace(start=state["x1"] + state["x2"])
        lines = *rule.policy._lines(setting).values(), *rule.notes
        print(*(f"  {line}" for line in lines), sep="\n")
    print("\nx1 is the stock of class 1, the lower grade, and x2 that of class 2.")


def _conditions(best: Optimum, state: dict[str, int], rough: bool) -> list[str]:
    """Sentences on what the optimum was found for, and how well it is known."""
    said, duration = [], duration_of(best)
    if best.value is not None:
        terms = [f"From {state_in_words(state)}"]
        terms += [f"over a horizon of {best.horizon:g}"] if best.horizon else []
        terms += [f"at the rate {best.discount:g}"] if best.discount else []
        said.append(f"{', '.join(terms)}.")
    if isinstance(best.policy, TimedTable) and best.policy._x.min() < 0:
        said.append(STILL_WAITING)
    lower, upper = figure(best.lower * duration), figure(best.upper * duration)
    if best.targets and best.fill_rate and best.prices:
        free = figure((best.unconstrained_profit_rate or 0.0) * duration)
        said.append(
            f"No policy that meets the targets earns more than {upper}, even one that tosses coins."
            f" Without them, the optimum is {free}."
        )
        for i, (target, price) in enumerate(zip(best.targets, best.prices, strict=True)):
            aim = "no target" if target is None else f"a target of {100 * target:.10g}%"
            cost = "" if target is None else f" Its price is {figure(price)}."
            said.append(f"Class {i + 1} has {aim}, and gets {percent(best.fill_rate[i])}.{cost}")
        said.append("A price is the gain from each further customer who may be lost.")
    if rough and lower != upper:
        said.append(f"To this tolerance, it is known only to lie between {lower} and {upper}.")
    if best.bound == "unlimited":
        said.append(f"Proved: with no limit on stock, no policy earns more than {upper}.")
    return said


def _print_sentences(sentences: list[str]) -> None:
    for sentence in sentences:
        print(indent(fill(sentence, WIDTH), "  "))


def duration_of(best: Optimum) -> float:
    """What turns a profit rate into the total that was asked for, or 1 if none was."""
    if best.value is None:
        return 1.0
    return annuity(best.horizon or math.inf, best.discount or 0.0)


def profit_in_words(result: Optimum | RuleResult, best: Optimum) -> str:
    """A profit per unit time, or a total if that is what `best` maximises."""
    if best.value is None:
        return f"profit {figure(result.profit_rate)} per unit time"
    kind = "discounted" if best.discount else "total"
    return f"{kind} profit {figure(result.profit_rate * duration_of(best))}"


def state_in_words(state: dict[str, int]) -> str:
    """Each axis with its value."""
    return ", ".join(f"{name} = {value}" for name, value in state.items())


def print_table(rows: list[list[Any]]) -> None:
    """Columns of text, aligned."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("   ".join(map(str.ljust, row, widths)).rstrip())
