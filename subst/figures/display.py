"""Numbered tables, figures and equations for the notebooks.

Each call emits plain Markdown or a PNG, which any notebook viewer can show. The book's build
turns the same output into captioned, linked tables and figures. Numbers are given rather than
counted, so that Part I can keep the thesis's.
"""

import base64
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from subst.figures.fingerprint import checksums
from subst.figures.style import png

_SIZES = {"median": "median", "mean": "mean", "worst": "max"}
_MATHS = re.compile(r"(\$[^\s$](?:[^$]*[^\s$])?\$(?!\d))")  # not "from $5 to $6"
_NUMBER = re.compile(r"[-+−]?\d[\d,.]*\s?%?(\W|$)")


def show_table(
    frame: pd.DataFrame,
    number: str | None = None,
    caption: str = "",
    *,
    digits: int | Mapping[Any, int] = 2,
    missing: str = "–",
) -> None:
    """Show every row and column of a table, under a number such as ``"Table 5.2"``.

    Cells and headers are literal text, but for ``$maths$``; the caption is Markdown. The index
    is shown if it is named or holds text. Two-level columns share their upper header. Floats get
    `digits` decimals, which may be given column by column.
    """
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=[name or " " for name in frame.index.names])
    columns = []
    for name, values in frame.items():
        levels = name if isinstance(name, tuple) else (name,)
        places = digits if isinstance(digits, int) else digits.get(name, digits.get(levels[0], 2))
        cells = [missing if pd.isna(value) else _format(value, places) for value in values]
        filled = sum(cell not in (missing, "") for cell in cells)
        numeric = sum(bool(_NUMBER.match(cell)) for cell in cells) >= filled / 2
        header = "<br>".join(_escape(str(level)) for level in levels if level != "")
        columns.append([header, "--:" if numeric else ":--", *map(_escape, cells)])
    rows = "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
    show_text(f"{_caption(number, caption)}\n\n{rows}".lstrip())


def show_gaps(gaps: Mapping[str, Iterable[float]], number: str, caption: str) -> None:
    """Show how advice fares: a row for each named list of gaps, which are in per cent.

    The columns are the number of plants, the shares within 0.1% and 1%, and three sizes of gap.
    """
    rows = {}
    for name, values in gaps.items():
        each = pd.Series(list(values), dtype=float)
        within = {("share within", f"{x:g}%"): _share(each <= x) for x in (0.1, 1)}
        sizes = {("gap, %", title): each.agg(how) for title, how in _SIZES.items()}
        rows[name] = {("plants", ""): len(each), **within, **sizes}
    show_table(pd.DataFrame.from_dict(rows, "index"), number, caption)


def show_figure(figure: Figure, number: str | None = None, caption: str = "", *, alt: str) -> None:
    """Show a figure above its caption. `alt` says what it shows, for those who cannot see it."""
    data = {"checksums": checksums(figure)}  # which the tests compare from one run to the next
    image = {"image/png": base64.b64encode(png(figure)).decode(), "text/plain": alt}
    look = {"alt": alt, "width": round(100 * figure.get_figwidth())}
    _display(image, {"image/png": look, "subst": data})
    if number or caption:
        show_text(_caption(number, caption))


def show_equation(*sides: Any, tag: str | None = None) -> None:
    """Show sympy expressions or LaTeX strings joined by "=", with a number such as ``"4.31"``."""
    from sympy import latex

    body = " = ".join(side if isinstance(side, str) else latex(side) for side in sides)
    show_text(f"$$\n{body}" + (rf" \tag{{{tag}}}" if tag else "") + "\n$$")


def show_text(markdown: str) -> None:
    """Show Markdown, such as a sentence that quotes a computed number."""
    _display({"text/markdown": markdown}, {})


def _display(data: dict[str, str], metadata: dict[str, Any]) -> None:
    from IPython.display import display  # present wherever a notebook runs

    display(data, metadata=metadata, raw=True)


def _share(holds: "pd.Series[bool]") -> str | None:
    """A whole percentage, rounded down so that 100% means all."""
    return f"{100 * holds.sum() // len(holds)}%" if len(holds) else None


def _caption(number: str | None, caption: str) -> str:
    return " ".join((f"**{number}.** {caption}" if number else caption).split())


def _format(value: Any, digits: int) -> str:
    if pd.api.types.is_float(value):
        return f"{value:z.{digits}f}".replace("-", "−")
    return str(value).replace("-", "−") if pd.api.types.is_integer(value) else str(value)


def _escape(text: str) -> str:
    parts = _MATHS.split(" ".join(text.split()))
    parts[::2] = [re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", words) for words in parts[::2]]
    parts[1::2] = [
        maths.replace(r"\|", r"\Vert{}").replace("|", r"\vert{}") for maths in parts[1::2]
    ]
    return "".join(parts)
