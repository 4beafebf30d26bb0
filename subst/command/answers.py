"""How the command puts its answers: in words, in a table, or as JSON."""

import json
from dataclasses import asdict
from typing import Any

from subst.core.events import Plant
from subst.plants.backorders import LIST
from subst.plants.setups import OUTPUT
from subst.policies.optimum import Optimum
from subst.policies.report import figure
from subst.rules.comparison import Comparison
from subst.rules.threshold import RuleResult
from subst.rules.wording import Setting
from subst.scenarios.assembly import parameters

TITLES = {"optimal": "Optimum", "heuristic": "Thesis's rule", "tuned": "Tuned rule"}
EVENTS = {
    "production": "The line",
    OUTPUT: "Its output",
    "demand 1": "Class 1 customer",
    "demand 2": "Class 2 customer",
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


def solve_blocks(found: Comparison) -> dict[str, Any]:
    """The optimum and each rule, as JSON has them."""
    keys = ("profit_rate", "lower", "upper", "cap", "states", "reaches_cap", "bound")
    blocks = {"optimal": {key: getattr(found.best, key) for key in keys}}
    for name, rule in found.rules.items():
        gap = {"gap_percent": found.gap_percent(rule), "gap_basis": found.basis}
        money = {"profit_rate": rule.profit_rate, **gap, "notes": rule.notes}
        blocks[name] = asdict(rule.policy) | money
    if rate := found.best.discount:
        return {name: {"value": b["profit_rate"] / rate} | b for name, b in blocks.items()}
    return blocks


def print_solved(found: Comparison, state: dict[str, int]) -> None:
    """Each rule with its profit and gap, and then the optimum."""
    best = found.best
    for name, rule in found.rules.items():
        basis = " of revenue, as profit is near zero" if found.basis == "revenue" else ""
        gap = f"gap to the optimum {found.gap_percent(rule):.2f}%{basis}"
        print(f"{TITLES[name]}: {profit_in_words(rule, best.discount)}; {gap}")
        setting = (rule._setting or Setting())._replace(start=state["x1"] + state["x2"])
        lines = *rule.policy._lines(setting).values(), *rule.notes
        print(*(f"  {line}" for line in lines), "", sep="\n")
    print(f"{TITLES['optimal']}: {profit_in_words(best, best.discount)}")
    if best.discount:
        print(f"  From {state_in_words(state)}, at the rate {best.discount:g}.")
    if best.bound == "unlimited":
        print(f"  Proved: with no limit on stock, no policy earns more than {figure(best.upper)}.")
    elif best.reaches_cap:
        print(f"  It produces up to a total stock of {best.cap}, and might go on beyond that,")
        print("  but stock practically never gets so high.")
    other = "--table FILE" if best.discount else "use `subst decide`"
    print(f"  To see its decisions, add --plot FILE or {other}.")
    print("\nx1 is the stock of class 1, the lower grade, and x2 that of class 2.")


def profit_in_words(result: Optimum | RuleResult, discount: float | None) -> str:
    """A profit per unit time, or its discounted value."""
    if discount:
        return f"discounted profit {figure(result.profit_rate / discount)}"
    return f"profit {figure(result.profit_rate)} per unit time"


def state_in_words(state: dict[str, int]) -> str:
    """Each axis with its value."""
    return ", ".join(f"{name} = {value}" for name, value in state.items())


def print_json(model: Plant, blocks: dict[str, Any]) -> None:
    """One object, with null for a rule that this plant lacks."""
    absent = {name: None for name in TITLES if name not in blocks}
    print(json.dumps({"model": parameters(model)} | blocks | absent, indent=2, allow_nan=False))


def print_table(rows: list[list[Any]]) -> None:
    """Columns of text, aligned."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("   ".join(map(str.ljust, row, widths)).rstrip())
