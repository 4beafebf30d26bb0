"""``subst solve``, ``decide``, ``simulate`` and ``check``."""

import csv
import json
import sys
import warnings
from argparse import Namespace
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, BinaryIO

import subst
from subst.command.console import announce
from subst.model import validation as valid
from subst.model.backorders import BackorderModel
from subst.model.batches import BatchModel
from subst.model.two_grades import Model, allows_upward
from subst.model.two_way import TwoWayModel
from subst.policies.optimum import Optimum
from subst.policies.report import figure
from subst.rules.comparison import Comparison, compare, rules
from subst.rules.threshold import RuleResult
from subst.scenarios import spelling
from subst.scenarios.writing import replacing

Results = dict[str, Optimum | RuleResult]

EXTENSIONS: dict[type[Model], tuple[str, ...]] = {
    TwoWayModel: ("upward_interior", "refusal"),
    BackorderModel: ("backlog_limit", "w1", "w2"),
    BatchModel: ("batch_size",),
}
TITLES = {"optimal": "Optimum", "heuristic": "Thesis's rule", "tuned": "Tuned rule"}
EVENTS = {"production": "The line", "demand 1": "Class 1 customer", "demand 2": "Class 2 customer"}
WORDS: dict[str | None, str] = {
    "idle": "stay idle",
    "own": "serve from own stock",
    "downward": "serve from class 2",
    "upward": "serve from class 1",
    "lose": "turn away",
    "wait": "ask to wait",
    "pass down": "produce, and give either grade to a waiting class 1 customer",
    "pass up": "produce, and give either grade to a waiting class 2 customer",
}
PICTURES = (".png", ".pdf", ".svg")


def plant(arguments: Namespace) -> Model:
    """The model that the flags describe."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    asked = {kind: [n for n in names if n in given] for kind, names in EXTENSIONS.items()}
    kinds = [kind for kind in asked if asked[kind]]
    if len(kinds) > 1:
        both = " and ".join(_flag(asked[kind][0]) for kind in kinds)
        raise valid.ParameterError(f"{both} belong to different extensions; use one at a time")
    kind = kinds[0] if kinds else Model
    given = {"upward_interior": False, "refusal": False} | given
    if missing := [_flag(name) for name in EXTENSIONS.get(kind, ()) if name not in given]:
        raise valid.ParameterError(f"{_flag(asked[kind][0])} needs {' and '.join(missing)} as well")
    names = [field.name for field in fields(kind) if field.name in given]
    values: dict[str, Any] = {name: spelling.value(name, given[name]) for name in names}
    model = kind(**values)
    idle = ["lost_sales", "alpha"] if model.scheme == "plain" else []
    idle += [] if allows_upward(model) else ["upward_interior"]
    for name in filter(values.get, idle):
        cause = "--scheme plain" if model.scheme == "plain" else "--no-upward"
        warnings.warn(f"{_flag(name)} has no effect with {cause}", stacklevel=2)
    return model


def solve(arguments: Namespace) -> None:
    """The optimum, and each rule in words with its profit and gap."""
    model = plant(arguments)
    if arguments.plot and arguments.plot.suffix.lower() not in PICTURES:
        raise valid.refuse("plot", str(arguments.plot), f"must end in {' or '.join(PICTURES)}")
    announce()
    found = compare(model, certify=arguments.certify)
    if arguments.plot:
        with replacing(arguments.plot) as file:
            _draw(model, found, file, arguments.plot)
    best = found.best
    if arguments.json:
        keys = ("profit_rate", "lower", "upper", "cap", "states", "reaches_cap", "bound")
        blocks = {"optimal": {key: getattr(best, key) for key in keys}}
        for name, rule in found.rules.items():
            gap = {"gap_percent": found.gap_percent(rule), "gap_basis": found.basis}
            money = {"profit_rate": rule.profit_rate, **gap, "notes": rule.notes}
            blocks[name] = asdict(rule.policy) | money
        _print_json(model, blocks)
        return
    for name, rule in found.rules.items():
        profit = f"profit {figure(rule.profit_rate)} per unit time"
        basis = " of revenue, as profit is near zero" if found.basis == "revenue" else ""
        print(f"{TITLES[name]}: {profit}; gap to the optimum {found.gap_percent(rule):.2f}%{basis}")
        print(*(f"  {line}" for line in (*rule.policy.describe(), *rule.notes)), "", sep="\n")
    print(f"{TITLES['optimal']}: profit {figure(best.profit_rate)} per unit time")
    if best.bound == "unlimited":
        print(f"  Proved: with no limit on stock, no policy earns more than {figure(best.upper)}.")
    elif best.reaches_cap:
        print(f"  It produces up to a total stock of {best.cap}, and might go on beyond that,")
        print("  but stock practically never gets so high.")
    print("  To see its decisions, add --plot FILE or use `subst decide`.")
    print("\nx1 is the stock of class 1, the lower grade, and x2 that of class 2.")


def decide(arguments: Namespace) -> None:
    """What each policy does in one state."""
    model = plant(arguments)
    x = [whole(axis.name, getattr(arguments, axis.name), axis.low) for axis in model.axes]
    announce()
    results: Results = {"optimal": subst.optimal(model, cover=max(sum(x), 0))}
    results |= rules(model, subst.optimal(model))  # the same rules as `solve` gives
    blocks = {name: subst.decide(model, result.policy, *x) for name, result in results.items()}
    if arguments.json:
        keyed = {name: {e.replace(" ", ""): blocks[name][e] for e in EVENTS} for name in blocks}
        return _print_json(model, {"state": {"x1": x[0], "x2": x[1]}} | keyed)
    rows = [
        [label, *(WORDS.get(block[event], block[event]) for block in blocks.values())]
        for event, label in EVENTS.items()
    ]
    return _print_table([[f"x1 = {x[0]}, x2 = {x[1]}", *map(TITLES.get, blocks)], *rows])


def simulate(arguments: Namespace) -> None:
    """Each policy's simulated profit and interval, beside its exact profit."""
    model = plant(arguments)
    run = {name: whole(name, getattr(arguments, name)) for name in ("seed", "events")}
    announce()
    best = subst.optimal(model)
    results: Results = {"optimal": best, **rules(model, best)}
    blocks = {}
    for name, exact in results.items():
        sample = subst.simulate(model, exact.policy, **run)
        blocks[name] = {key: getattr(sample, key) for key in ("profit_rate", "lower", "upper")}
        blocks[name]["exact_profit_rate"] = exact.profit_rate
    if arguments.json:
        return _print_json(model, run | blocks)
    rows = [["", "simulated", "95% interval", "exact"]]
    for name, block in blocks.items():
        estimate, lower, upper, truth = map(figure, block.values())
        rows.append([TITLES[name], estimate, f"{lower} to {upper}", truth])
    print(f"Profit per unit time, from {run['events']:,} events with seed {run['seed']}")
    return _print_table(rows)


def check(arguments: Namespace) -> None:
    """The ledger of the thesis's tables. A cell that differs is a finding, not a failure."""
    from subst.thesis.ledger import Cell, ledger, summary

    announce()
    cells = ledger()
    if arguments.csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows([Cell._fields, *cells])
    else:
        print(summary(cells))


def whole(name: str, text: str, least: int = 0) -> int:
    """A flag's whole number, exact however long."""
    number = int(text) if text.isdecimal() and len(text) < 50 else spelling.value(name, text)
    return valid.count(name, number, least)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _print_json(model: Model, blocks: dict[str, Any]) -> None:
    absent = {name: None for name in TITLES if name not in blocks}
    print(json.dumps({"model": asdict(model)} | blocks | absent, indent=2, allow_nan=False))


def _print_table(rows: list[list[Any]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("   ".join(map(str.ljust, row, widths)).rstrip())


def _draw(model: Model, found: Comparison, file: BinaryIO, path: Path) -> None:
    from subst.figures import plots, style

    results: Results = {"optimal": found.best, **found.rules}
    size = (max(4 * len(results), 7), 5.6)
    picture, axes = style.subplots(1, len(results), size=size, squeeze=False)
    window = None  # the optimum's, once it is drawn
    for ax, (name, result) in zip(axes.flat, results.items(), strict=True):
        title = f"{TITLES[name]}: {figure(result.profit_rate)} per unit time"
        plots.plot(model, result.policy, ax=ax, window=window, title=title)
        window = int(ax.get_xlim()[1]), int(ax.get_ylim()[1])
    picture.savefig(file, format=path.suffix.lower()[1:], dpi=160)
