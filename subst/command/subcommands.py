"""``subst solve``, ``decide``, ``simulate`` and ``check``."""

import csv
import sys
import warnings
from argparse import Namespace
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import subst
from subst.command.answers import (
    EVENTS,
    SWITCHING,
    TITLES,
    WORDS,
    print_json,
    print_solved,
    print_table,
    profit_in_words,
    solve_blocks,
    state_in_words,
)
from subst.engine import interpreter, progress
from subst.model import validation as valid
from subst.model.events import Plant
from subst.model.setups import OUTPUT
from subst.model.variant import PHASE, RUNNING
from subst.policies.admission import check_state
from subst.policies.optimum import Optimum
from subst.policies.report import figure
from subst.rules.comparison import Comparison, compare, rules
from subst.rules.threshold import RuleResult
from subst.scenarios.assembly import assemble
from subst.sheets import spelling
from subst.sheets.parameters import CHECKS, PARAMETERS, WAITING
from subst.sheets.writing import SHEETS, replacing, write_sheet

Results = dict[str, Optimum | RuleResult]

PICTURES = (".png", ".pdf", ".svg")


def plant(arguments: Namespace) -> Plant:
    """The model that the flags describe."""
    given = {name: text for name in PARAMETERS if (text := getattr(arguments, name)) is not None}
    asked = [name for name in WAITING if name in given]
    if asked and (missing := [_flag(name) for name in WAITING if name not in given]):
        raise valid.ParameterError(f"{_flag(asked[0])} needs {' and '.join(missing)} as well")
    values = {name: CHECKS[name](name, spelling.value(name, given[name])) for name in given}
    plain = values.get("scheme") == "plain"
    idle = ["lost_sales", "alpha"] if plain else []
    idle += ["upward_interior"] if plain or "upward" in values else []
    for name in filter(values.get, idle):
        cause = "--scheme plain" if plain else "--no-upward"
        warnings.warn(f"{_flag(name)} has no effect with {cause}", stacklevel=2)
    return assemble(values)


def solve(arguments: Namespace) -> None:
    """The optimum, and each rule in words with its profit and gap."""
    model = plant(arguments)
    check_suffix("plot", arguments.plot, PICTURES)
    check_suffix("table", arguments.table, SHEETS)
    state, rate = _state(model, arguments), _discount(arguments)
    found = compare(model, certify=arguments.certify, discount=rate, start=state if rate else None)
    with ExitStack() as files:  # neither file appears unless both can
        if arguments.table:
            table = found.best.table()
            rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
            file = files.enter_context(replacing(arguments.table))
            write_sheet(file, arguments.table, chain([list(table)], rows))
        if arguments.plot:
            _draw(model, found, files.enter_context(replacing(arguments.plot)), arguments.plot)
    if arguments.json:
        outset = {"discount": rate, "state": state} if rate else {}
        print_json(model, outset | solve_blocks(found))
    else:
        print_solved(found, state)


def decide(arguments: Namespace) -> None:
    """What each policy does in one state."""
    model = plant(arguments)
    state = _state(model, arguments)
    results: Results = {"optimal": subst.optimal(model, cover=max(state["x1"] + state["x2"], 0))}
    results |= rules(model, subst.optimal(model))  # the same rules as `solve` gives
    blocks = {name: subst.decide(model, r.policy, *state.values()) for name, r in results.items()}
    events = [event for event in EVENTS if event in blocks["optimal"]]
    if arguments.json:
        keyed = {name: {e.replace(" ", ""): blocks[name][e] for e in events} for name in blocks}
        return print_json(model, {"state": state} | keyed)
    words = WORDS | SWITCHING.get(state.get(RUNNING), {})
    rows = [
        [EVENTS[event], *(words.get(block[event], block[event]) for block in blocks.values())]
        for event in events
        if event != OUTPUT
        or any(block[event] not in ("idle", "produce") for block in blocks.values())
    ]
    return print_table([[state_in_words(state), *map(TITLES.get, blocks)], *rows])


def simulate(arguments: Namespace) -> None:
    """Each policy's simulated profit and interval, beside its exact profit."""
    model = plant(arguments)
    run = {name: whole(name, getattr(arguments, name)) for name in ("seed", "events")}
    best = subst.optimal(model)
    results: Results = {"optimal": best, **rules(model, best)}
    blocks = {}
    for name, exact in results.items():
        sample = subst.simulate(model, exact.policy, seed=run["seed"], events=run["events"])
        blocks[name] = {key: getattr(sample, key) for key in ("profit_rate", "lower", "upper")}
        blocks[name]["exact_profit_rate"] = exact.profit_rate
    if arguments.json:
        return print_json(model, run | blocks)
    rows = [["", "simulated", "95% interval", "exact"]]
    for name, block in blocks.items():
        estimate, lower, upper, truth = map(figure, block.values())
        rows.append([TITLES[name], estimate, f"{lower} to {upper}", truth])
    print(f"Profit per unit time, from {run['events']:,} events with seed {run['seed']}")
    return print_table(rows)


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


def whole(name: str, text: str, least: int = 0) -> int:
    """A flag's whole number, exact however long."""
    number = int(text) if text.isdecimal() and len(text) < 50 else spelling.value(name, text)
    return valid.count(name, number, least)


def check_suffix(name: str, path: Path | None, suffixes: tuple[str, ...]) -> None:
    """Refuse a file that the command would not know how to write."""
    if path and path.suffix.lower() not in suffixes:
        raise valid.refuse(name, str(path), f"must end in {' or '.join(suffixes)}")


def _state(model: Plant, arguments: Namespace) -> dict[str, int]:
    """The state that the flags give, by axis."""
    given, names = vars(arguments), [axis.name for axis in model.axes]
    for axis, feature in (PHASE, "phases"), (RUNNING, "setup_cost"):
        if given.get(axis) is not None and axis not in names:
            raise valid.ParameterError(f"{_flag(axis)} needs {_flag(feature)} as well")
    texts = ((axis, given.get(axis.name)) for axis in model.axes)
    state = [0 if text is None else whole(axis.name, text, axis.low or 0) for axis, text in texts]
    return dict(zip(names, check_state(model, state), strict=True))


def _discount(arguments: Namespace) -> float | None:
    if arguments.discount is not None:
        return valid.amount("discount", spelling.value("discount", arguments.discount))
    for name in "x1", "x2":
        if getattr(arguments, name) is not None:
            cause = "needs --discount as well, since long-run profit is reckoned from empty stock"
            raise valid.ParameterError(f"{_flag(name)} {cause}")
    return None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _draw(model: Plant, found: Comparison, file: BinaryIO, path: Path) -> None:
    from subst.figures import plots, style

    results: Results = {"optimal": found.best, **found.rules}
    size = (max(4 * len(results), 7), 5.6)
    picture, axes = style.subplots(1, len(results), size=size, squeeze=False)
    window = None  # the optimum's, once it is drawn
    for ax, (name, result) in zip(axes.flat, results.items(), strict=True):
        profit = profit_in_words(result, found.best.discount).removeprefix("profit ")
        title = f"{TITLES[name]}: {profit}"
        plots.plot(model, result.policy, ax=ax, window=window, title=title)
        window = int(ax.get_xlim()[1]), int(ax.get_ylim()[1])
    picture.savefig(file, format=path.suffix.lower()[1:], dpi=160)
