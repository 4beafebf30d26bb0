"""Parameter names and values as people write them: `λ₁`, `0,5`, `40%`, `1 000 €`."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal

from subst.model import validation as valid

Marks = Mapping[str, bool]  # for "." and ",", if known: is it the decimal mark?
POINT: Marks = {".": True}

SHARES = ("p", "alpha", "lost_sales")  # the parameters that may be written as percentages
SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
GREEK = str.maketrans({"μ": "mu", "λ": "lambda", "α": "alpha"})
SYMBOLS = str.maketrans({"−": "-", **dict.fromkeys("$€£¥₺₹\u200b\ufeff")})
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
NOTATIONS = {  # by decimal mark
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(\2\d{{3}})*)"
        rf"([{mark}]\d*)?(e[-+]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}


def tidy(cell: object) -> str:
    """A cell's text without case, padding, currency signs or typographical variants."""
    text = "" if cell is None else unicodedata.normalize("NFKC", str(cell))
    return text.translate(SYMBOLS).casefold().strip()


def letters(header: object) -> str:
    """A header as bare Latin letters and digits.

    >>> letters(" λ₁ "), letters("Lambda_1")
    ('lambda1', 'lambda1')
    """
    return re.sub(r"[\W_]", "", tidy(header).translate(GREEK))


def decimal_marks(cells: Iterable[object], default: Marks) -> Marks:
    """Which mark is the decimal one, as shown by the cells that can be read only one way."""
    seen = set()
    for text in (_bare(cell) for cell in cells if isinstance(cell, str)):
        fits = _possible_marks(text)
        if len(fits) == 1:
            seen.add(fits[0])
    if not seen:
        return default
    return {mark: mark in seen for mark in NOTATIONS} if len(seen) == 1 else {}


def value(name: str, cell: object, marks: Marks = POINT) -> object:
    """The value of parameter `name` that a cell or flag spells. The model checks its range.

    >>> value("p", "40 %"), value("mu", "0,5"), value("s2", "1.000", {".": False})
    (0.4, 0.5, 1000.0)
    """
    text = tidy(cell)
    if not text:
        raise valid.ParameterError(f"{name} is empty", name)
    if text.startswith("="):
        raise valid.refuse(name, cell, "is a formula with no saved value; save it in a spreadsheet")
    if name == "scheme":
        return text
    if name in ("interior", "upward", "upward_interior", "refusal"):
        return SWITCHES.get(text.removesuffix(".0"), cell)
    if isinstance(cell, str):
        return _number(name, cell, marks)
    if hasattr(cell, "isoformat"):
        raise valid.refuse(name, str(cell), "is a date or time; format the cell as a number")
    return float(cell) if isinstance(cell, Decimal) else cell


def _bare(cell: str) -> str:
    return tidy(cell).strip("% ")


def _possible_marks(text: str) -> list[str]:
    """The decimal marks under which `text` reads as a number."""
    return [mark for mark, notation in NOTATIONS.items() if notation.fullmatch(text)]


def _number(name: str, cell: str, marks: Marks) -> float:
    text, percent = _bare(cell), "%" in tidy(cell)
    if percent and name not in SHARES:
        raise valid.refuse(name, cell, f"only {', '.join(SHARES)} can be percentages")
    if text.lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        raise valid.refuse(name, cell, "must be finite")
    fits = _possible_marks(text)
    if not fits:
        raise valid.refuse(name, cell, "must be a number")
    if ambiguous := AMBIGUOUS.fullmatch(text):
        mark = ambiguous[1]
        if mark not in marks:
            whole, fraction = text.replace(mark, ""), text.replace(mark, ".") + "0"
            cause = f"'{mark}' could mark thousands or decimals; write {whole} or {fraction}"
            raise valid.refuse(name, cell, cause)
        fits = [other for other in fits if (other == mark) == marks[mark]]
    digits = re.sub(rf"[^-+\de{fits[0]}]", "", text).replace(",", ".")
    return float(Decimal(digits) / 100) if percent else float(digits)
