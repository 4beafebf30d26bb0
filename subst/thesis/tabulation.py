"""The thesis's tables for the book: our value beside the printed one, with differences marked."""

from typing import Any

import pandas as pd

from subst.figures.display import show_table
from subst.thesis.conventions import ALPHA, STATED_ALPHA, written
from subst.thesis.experiments import EXPERIMENTS, run
from subst.thesis.ledger import Cell, ledger
from subst.thesis.printed import PARAMETER_TABLES, examples, printed
from subst.thesis.results import (
    COMPARISONS,
    RATIO_TABLES,
    STUDIES,
    experiments_of,
    parameter,
    rates,
)

DIFFERS = "†"
HEADINGS = {
    **{name: f"${name}$" for name in ("h", "p", "Q", "S")},
    **{name: f"${name[0]}_{name[1]}$" for name in ("s1", "s2", "c1", "c2", "T1", "T2")},
    "mu": r"$\mu$",
    "lambda1": r"$\lambda_1$",
    "lambda2": r"$\lambda_2$",
    "lost_sales": "$c_i/s_i$",
    "price_ratio": "$s_1/s_2$",
    "holding_ratio": "$h/s_1$",
    "demand_difference": r"$\lambda_1-\lambda_2$",
    "profit": "profit per event",
    "optimal": "optimum",
    "gap_percent": "gap, %",
    "difference_percent": "gain, %",
}

Columns = dict[Any, dict[str, str]]


def show(table: str, caption: str) -> None:
    """Show a table under the thesis's number. The caption gains a count of the marked cells."""
    differing = sum(cell.status not in ("match", "blank") for cell in ledger((table,)))
    if differing:
        caption += f" {DIFFERS} marks the {differing} printed values that differ from ours."
    elif table not in PARAMETER_TABLES:
        caption += " Every printed value agrees with ours."
    show_table(frame(table), f"Table {table}", caption)


def frame(table: str) -> pd.DataFrame:
    """A table as text: its parameters, each result as ours and printed, and per unit time."""
    layout, cells = printed(table), ledger((table,))
    columns = _parameters(table, {cell.column for cell in cells})
    for cell in cells:
        ours, theirs = _pair(cell)
        columns.setdefault((heading(cell.column), "ours"), {})[cell.row] = ours
        columns.setdefault((heading(cell.column), "printed"), {})[cell.row] = theirs
    columns |= _in_our_terms(table)
    result = pd.DataFrame(columns).reindex(list(layout)).fillna("")
    return result.rename(index={"average": "mean"}).rename_axis("no.")


def heading(name: str) -> str:
    """The symbol or words for a column of the printed tables."""
    return HEADINGS.get(name, name.replace("_", " "))


def _parameters(table: str, results: set[str]) -> Columns:
    if table in STUDIES:
        names, source = list(STUDIES[table]), EXPERIMENTS[experiments_of(table)[0]][0]
    elif table in PARAMETER_TABLES or table in RATIO_TABLES:
        names = [name for name in printed(table)["1"] if name not in results]
        source = RATIO_TABLES.get(table, table)
    else:
        return {}
    models = examples(source)
    return {
        (heading(name), ""): {
            str(row): _signed(f"{parameter(model, name):g}") for row, model in models.items()
        }
        for name in names
    }


def _pair(cell: Cell) -> tuple[str, str]:
    theirs = "blank" if cell.status == "blank" else cell.printed.replace("=inf", "")
    mark = "" if cell.status in ("match", "blank") else f"{DIFFERS} "
    ours = f"{float(cell.computed):.2f}" if cell.column == "slope" else cell.computed
    return _signed(ours.replace("inf", "∞")), mark + _signed(theirs)


def _in_our_terms(table: str) -> Columns:
    """What the thesis leaves out: profit per unit time, and the stated alpha."""
    experiments = experiments_of(table)
    if not experiments or table == "5.2":  # which already fills the page's width
        return {}
    new = experiments[0]
    if table == "5.7":
        rules = {str(row): outcome.rule for row, outcome in run(new, STATED_ALPHA).items()}
        return {
            (rf"$\alpha={STATED_ALPHA}$", heading(name)): {
                row: str(getattr(rule, name)) for row, rule in rules.items()
            }
            for name in ("T1", "Q")
        }
    title = "gain per unit time" if table in COMPARISONS else "per unit time"
    alphas = {rf"$\alpha={alpha:g}$": alpha for alpha in (ALPHA, STATED_ALPHA)}
    return {
        (title, label): {
            str(row): _signed(written("profit", rate)) for row, rate in rates(table, alpha).items()
        }
        for label, alpha in (alphas if EXPERIMENTS[new][1].upward else {"ours": ALPHA}).items()
    }


def _signed(text: str) -> str:
    return text.replace("-", "−")
