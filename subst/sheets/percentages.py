"""A % sign counts once, whether it is in the cell, in its format or in the header."""

from collections.abc import Iterator, Sequence

from subst.sheets import spelling
from subst.sheets.cells import Row, Share, Unusable, from_percent
from subst.sheets.parameters import SHARES

STRANGE = 10  # a share this large is more likely a percentage that has lost its sign


def scale(
    rows: Sequence[Row], name: str, column: int, percent: bool | None, marks: spelling.Marks
) -> Iterator[str]:
    """Scale the bare numbers of a column that is in `percent`, and yield any doubts about it.

    If the header only hints at it (None), the size of the numbers decides.
    """
    if percent is False and name not in ("alpha", "lost_sales"):
        return
    bare = [
        (row, number)
        for row in rows
        if not isinstance(row[column], Share) and "%" not in spelling.tidy(row[column])
        if (number := spelling.number(name, row[column], marks)) is not None
    ]
    largest = max((number for _, number in bare), default=0)
    too_large = largest > SHARES.get(name, 0)
    if percent is None and too_large:
        yield f"{name} is read in per cent, since it reaches {largest:g} under a label with %"
    elif not percent:
        if largest >= STRANGE:
            yield f"{name} = {largest:g} is {largest:.0%}; if {largest:g}% is meant, add the % sign"
        return
    for row, number in bare:
        doubt = f"under a % header it could be {number:g}% or {100 * number:g}%; add the % sign"
        if name not in SHARES:
            cause = f"is under a % header, and only {', '.join(SHARES)} can be percentages"
            row[column] = Unusable(f"{number:g}%", cause, number)
        elif 0 < number <= (1 if too_large else SHARES[name]):
            row[column] = Unusable(f"{number:g}%?", doubt, number)
        else:
            row[column] = from_percent(number)
            if 0 < number <= SHARES[name]:
                row.warnings.append(f"{name} is read as {number:g}%, like the rest of its column")
