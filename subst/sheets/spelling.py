"""Parameter names and values as people write them: `λ₁`, `0,5`, `%40`, `1 000 TL`."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import date, time, timedelta
from decimal import Decimal

from subst.core import parameters as valid
from subst.sheets.cells import ERROR, Share, Unusable, error, uncalculated
from subst.sheets.parameters import SHARES, SWITCHES, TARGETS

Marks = Mapping[str, bool]  # for "." and ",", if known: is it the decimal mark?
POINT: Marks = {".": True}

ON = ("true", "yes", "1", "t", "y", "doğru", "dogru", "evet", "wahr", "vrai")
OFF = ("false", "no", "0", "f", "n", "yanliş", "yanlis", "hayir", "falsch", "faux")
TRUTH = dict.fromkeys(ON, True) | dict.fromkeys(OFF, False)
CURRENCIES = {
    mark: marks.split()[0]
    for marks in ("$ usd", "€ eur euro", "£ gbp", "₺ tl ytl try lira", "chf", "¥", "₹")
    for mark in marks.split()
}
CODE = rf"(?<![a-z])(?:{'|'.join(filter(str.isalpha, CURRENCIES))})(?![a-z])"
CODE_AT_AN_END = re.compile(rf"^{CODE}|{CODE}\.?$")
CURRENCY = re.compile(rf"{CODE}|[$€£¥₺₹]")
NUMERAL = re.compile(rf"[-+(%'\s]*({CODE}\s*)?[.,]?\d(?!\s*/\s*[^\W\d])")  # but not 1/day
TURKISH_I = str.maketrans({"ı": "i", "\u0307": None})  # İ folds to i and a dot above
GREEK = str.maketrans({"μ": "mu", "λ": "lambda", "α": "alpha"})
SYMBOLS = str.maketrans({"−": "-", "٪": "%", **dict.fromkeys("$€£¥₺₹\u200b\ufeff")})
PLAIN = re.compile(r"[0-9]+(\.[0-9]+)?")
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
NOTATIONS = {  # by decimal mark
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other} '’])\d{{3}}(\2\d{{3}})*)"
        rf"([{mark}]\d*)?(e[-+]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}


def fold(cell: object) -> str:
    """A cell's text without case or typographical variants.

    >>> fold("PLAİN"), fold("HAYIR") == fold("hayır")
    ('plain', True)
    """
    text = "" if cell is None else str(cell)
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFKC", text).casefold().translate(TURKISH_I)


def tidy(cell: object) -> str:
    """A cell's folded text, without padding or currency signs."""
    return fold(cell).translate(SYMBOLS).strip()


def letters(header: object) -> str:
    """A header as bare Latin letters and digits.

    >>> letters(" λ₁ "), letters("Lambda_1")
    ('lambda1', 'lambda1')
    """
    return re.sub(r"[\W_]", "", tidy(header).translate(GREEK))


def is_datum(cell: object) -> bool:
    """Whether a cell with something in it is a number or stands for one, and is not a label."""
    if not isinstance(cell, str) or isinstance(cell, Unusable):
        return True
    text = cell.strip()
    if text.replace(".", "").isdigit():  # as most are
        return True
    return bool(NUMERAL.match(tidy(text)) or ERROR.fullmatch(text)) or valid.missing(text)


def absent(name: str, cell: object) -> bool:
    """Whether a cell gives no value for parameter `name`."""
    if isinstance(cell, Unusable):
        return False
    if name in TARGETS and tidy(cell) in ("none", "-", "–", "—"):  # even 0 would mean no target
        return True
    if isinstance(cell, str) and tidy(cell) in ("", "-", "–", "—"):
        # Accountants' formats show 0 as a dash. For these, 0 is valid and is not the default.
        return not tidy(cell) or name not in (*SHARES, "interior", "upward")
    return valid.missing(cell)


def currencies(cells: Iterable[object]) -> set[str]:
    """The currencies that these cells mention."""
    texts = (fold(cell) for cell in cells if isinstance(cell, str))
    return {CURRENCIES[mark] for text in texts for mark in CURRENCY.findall(text)}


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
    if type(cell) is str and ERROR.fullmatch(cell.strip()):
        cell = error(cell)
    elif type(cell) is str and text.startswith("="):
        cell = uncalculated(cell)
    if isinstance(cell, Unusable):
        raise valid.refuse(name, cell.held, cell.cause)
    if not text:
        raise valid.ParameterError(f"{name} is empty", name)
    if name == "scheme":
        return text
    if name in SWITCHES:
        return TRUTH.get(text.removesuffix(".0"), cell)
    if isinstance(cell, str):
        return _number(name, cell, marks)
    if isinstance(cell, date | time | timedelta):
        raise valid.refuse(name, str(cell), "is a date or time; format the cell as a number")
    return float(cell) if isinstance(cell, Share) else cell


def number(name: str, cell: object, marks: Marks) -> float | None:
    """The number in a cell, or None if it has no clear one."""
    try:
        return valid.finite(name, value(name, cell, marks))
    except valid.ParameterError:
        return None


def _bare(cell: str) -> str:
    return CODE_AT_AN_END.sub("", tidy(cell)).strip("% ")


def _possible_marks(text: str) -> list[str]:
    """The decimal marks under which `text` reads as a number."""
    return [mark for mark, notation in NOTATIONS.items() if notation.fullmatch(text)]


def _number(name: str, cell: str, marks: Marks) -> float:
    if PLAIN.fullmatch(cell) and not AMBIGUOUS.fullmatch(cell):  # as most are
        return float(cell)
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
