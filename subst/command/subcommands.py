"""``subst solve``, ``decide``, ``simulate`` and ``check``, in words, in a table, or as JSON."""

import csv
import json
import sys
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import subst
from subst.command import flags
from subst.core import DEMAND_1, DEMAND_2, PRODUCTION, Plant
from subst.plants.backorders import LIST
from subst.plants.setups import OUTPUT
from subst.plants.variant import RUNNING
from subst.policies.optimum import Optimum
from subst.policies.report import figure
from subst.rules.comparison import Comparison, compare, rules
from subst.rules.threshold import RuleResult, Setting
from subst.runtime import interpreter, progress
from subst.scenarios.assembly import parameters
from subst.sheets.writing import SHEETS, replacing, write_sheet

Results = dict[str, Optimum | RuleResult]

PICTURES = (".png", ".pdf", ".svg")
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


def solve(arguments: Namespace) -> None:
    """The optimum, and each rule in words with its profit and gap."""
    model = flags.plant(arguments)
    flags.check_suffix("plot", arguments.plot, PICTURES)
    flags.check_suffix("table", arguments.table, SHEETS)
    state, rate = flags.state(model, arguments), flags.discount(arguments)
    criterion: dict[str, Any] = {"discount": rate, "start": state if rate else None}
    tolerance = flags.tolerance(arguments)
    found = compare(model, certify=arguments.certify, tolerance=tolerance, **criterion)
    with ExitStack() as files:  # neither file appears unless both can
        if arguments.table:
            table = found.best.table()
            rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
            file = files.enter_context(replacing(arguments.table))
            write_sheet(file, arguments.table, chain([list(table)], rows))
        if arguments.plot:
            _draw(model, found, files.enter_context(replacing(arguments.plot)), arguments.plot)
    if arguments.json:
        discounting = {"discount": rate, "state": state} if rate else {}
        _print_json(model, discounting | _solve_blocks(found))
    else:
        _print_solved(found, state, rough=tolerance is not None)


def decide(arguments: Namespace) -> None:
    """What each policy does in one state."""
    model = flags.plant(arguments)
    state = flags.state(model, arguments)
    results: Results = {"optimal": subst.optimal(model, cover=max(state["x1"] + state["x2"], 0))}
    results |= rules(model, subst.optimal(model))  # the same rules as `solve` gives
    blocks = {name: subst.decide(model, r.policy, *state.values()) for name, r in results.items()}
    events = [event for event in EVENTS if event in blocks["optimal"]]
    if arguments.json:
        keyed = {name: {e.replace(" ", ""): blocks[name][e] for e in events} for name in blocks}
        _print_json(model, {"state": state} | keyed)
        return
    words = WORDS | SWITCHING.get(state.get(RUNNING), {})
    if OUTPUT in events and all(block[OUTPUT] in ("idle", "produce") for block in blocks.values()):
        events.remove(OUTPUT)  # it would only repeat what the line does
    rows = [
        [EVENTS[event], *(words.get(block[event], block[event]) for block in blocks.values())]
        for event in events
    ]
    _print_table([[_state_in_words(state), *map(TITLES.get, blocks)], *rows])


def simulate(arguments: Namespace) -> None:
    """Each policy's simulated profit and interval, beside its exact profit."""
    model = flags.plant(arguments)
    run = {name: flags.whole(name, getattr(arguments, name)) for name in ("seed", "events")}
    best = subst.optimal(model)
    results: Results = {"optimal": best, **rules(model, best)}
    blocks = {}
    for name, exact in results.items():
        sample = subst.simulate(model, exact.policy, seed=run["seed"], events=run["events"])
        blocks[name] = {key: getattr(sample, key) for key in ("profit_rate", "lower", "upper")}
        blocks[name]["exact_profit_rate"] = exact.profit_rate
    if arguments.json:
        _print_json(model, run | blocks)
        return
    rows = [["", "simulated", "95% interval", "exact"]]
    for name, block in blocks.items():
        estimate, lower, upper, truth = map(figure, block.values())
        rows.append([TITLES[name], estimate, f"{lower} to {upper}", truth])
    print(f"Profit per unit time, from {run['events']:,} events with seed {run['seed']}")
    _print_table(rows)


def check(arguments: Namespace) -> None:
    """The ledger of the thesis's tables. A cell that differs is a finding, not a failure."""
    from subst.thesis.ledger import Cell, ledger, summary

    interpreter.retire()
    with progress.Task("checking the thesis's tables"):
        cells = ledger()
    if arguments.csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows([Cell._fields, *cells])
    else:
        print(summary(cells))


def _solve_blocks(found: Comparison) -> dict[str, Any]:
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


def _print_solved(found: Comparison, state: dict[str, int], rough: bool) -> None:
    """Each rule with its profit and gap, and then the optimum, with its bounds if it is `rough`."""
    best = found.best
    for name, rule in found.rules.items():
        basis = " of revenue, as profit is near zero" if found.basis == "revenue" else ""
        gap = f"gap to the optimum {found.gap_percent(rule):.2f}%{basis}"
        print(f"{TITLES[name]}: {_profit_in_words(rule, best.discount)}; {gap}")
        setting = (rule._setting or Setting())._replace(start=state["x1"] + state["x2"])
        lines = *rule.policy._lines(setting).values(), *rule.notes
        print(*(f"  {line}" for line in lines), "", sep="\n")
    print(f"{TITLES['optimal']}: {_profit_in_words(best, best.discount)}")
    if best.discount:
        print(f"  From {_state_in_words(state)}, at the rate {best.discount:g}.")
    if rough and figure(best.lower) != figure(best.upper):
        low, high = (figure(bound / (best.discount or 1)) for bound in (best.lower, best.upper))
        print(f"  To this tolerance, it is known only to lie between {low} and {high}.")
    if best.bound == "unlimited":
        print(f"  Proved: with no limit on stock, no policy earns more than {figure(best.upper)}.")
    elif best.reaches_cap:
        print(f"  It produces up to a total stock of {best.cap}, and might go on beyond that,")
        print("  but stock practically never gets so high.")
    other = "--table FILE" if best.discount else "use `subst decide`"
    print(f"  To see its decisions, add --plot FILE or {other}.")
    print("\nx1 is the stock of class 1, the lower grade, and x2 that of class 2.")


def _profit_in_words(result: Optimum | RuleResult, discount: float | None) -> str:
    """A profit per unit time, or its discounted value."""
    if discount:
        return f"discounted profit {figure(result.profit_rate / discount)}"
    return f"profit {figure(result.profit_rate)} per unit time"


def _state_in_words(state: dict[str, int]) -> str:
    """Each axis with its value."""
    return ", ".join(f"{name} = {value}" for name, value in state.items())


def _print_json(model: Plant, blocks: dict[str, Any]) -> None:
    """One object, with null for a rule that this plant lacks."""
    absent = {name: None for name in TITLES if name not in blocks}
    print(json.dumps({"model": parameters(model)} | blocks | absent, indent=2, allow_nan=False))


def _print_table(rows: list[list[Any]]) -> None:
    """Columns of text, aligned."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("   ".join(map(str.ljust, row, widths)).rstrip())


def _draw(model: Plant, found: Comparison, file: BinaryIO, path: Path) -> None:
    from subst.figures import plots, style

    results: Results = {"optimal": found.best, **found.rules}
    size = (max(4 * len(results), 7), 5.6)
    picture, axes = style.subplots(1, len(results), size=size, squeeze=False)
    window = None  # the optimum's, once it is drawn
    for ax, (name, result) in zip(axes.flat, results.items(), strict=True):
        profit = _profit_in_words(result, found.best.discount).removeprefix("profit ")
        title = f"{TITLES[name]}: {profit}"
        plots.plot(model, result.policy, ax=ax, window=window, title=title)
        window = int(ax.get_xlim()[1]), int(ax.get_ylim()[1])
    picture.savefig(file, format=path.suffix.lower()[1:], dpi=160)
