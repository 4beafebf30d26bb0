"""The 34 tables of Cevahir (2006) as printed, and the plants that they list."""

import csv
from importlib.resources import files
from typing import Any

from subst.core import Model

TABLES = (*(f"5.{n}" for n in range(1, 11)), *(f"6.{n}" for n in range(1, 25)))
PARAMETER_TABLES = ("5.1", "6.1", "6.6", "6.11", "6.16", "6.21")


def printed(table: str) -> dict[str, dict[str, str]]:
    """One table as text, by row and then column.

    >>> printed("5.9")["21"]
    {'Q': '5', 'S': '225', 'profit': '-530.50'}
    """
    if table not in TABLES:
        raise ValueError(f"table = {table!r}: must be one of '5.1' to '5.10' or '6.1' to '6.24'")
    return transcribed(table)


def transcribed(name: str) -> dict[str, dict[str, str]]:
    """One of the files that were copied from the thesis, by row and then column."""
    text = (files("subst.thesis") / "tables" / f"{name}.csv").read_text(encoding="utf-8")
    return {row.pop("id"): row for row in csv.DictReader(text.splitlines())}


def examples(table: str = "5.1", **changes: Any) -> dict[int, Model]:
    """The plants of one parameter table, by row: by default the 22 examples of chapter 5.

    They have the defaults of `Model` (the ``"costs"`` scheme, alpha = 0.2), apart from `changes`.

    >>> examples()[4].mu, examples("6.16")[1].lost_sales, examples(scheme="plain")[1].scheme
    (0.3, 0.8, 'plain')
    """
    if table not in PARAMETER_TABLES:
        raise ValueError(f"table = {table!r}: must be one of {', '.join(PARAMETER_TABLES)}")
    rows = printed(table)
    if table == "6.16":  # the coefficient that this study varies is listed in the next table
        for row, cells in printed("6.17").items():
            rows[row]["lost_sales"] = cells["lost_sales"]
    return {
        int(row): Model(**{name: float(text) for name, text in cells.items()} | changes)
        for row, cells in rows.items()
    }


def plants(**changes: Any) -> dict[tuple[str, int], Model]:
    """All the parameter rows of chapters 5 and 6, by table and row.

    >>> len(plants()), plants()["6.21", 15].p
    (98, 1.0)
    """
    return {
        (table, row): model
        for table in PARAMETER_TABLES
        for row, model in examples(table, **changes).items()
    }
