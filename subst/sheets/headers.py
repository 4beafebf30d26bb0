"""Which parameter a column's title names, and which titles may not do what was meant."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache

from subst.sheets.cells import ERROR, TableError, Unusable
from subst.sheets.parameters import MEASURED, PARAMETERS, REQUIRED, SHARES, TARGETS
from subst.sheets.spelling import CURRENCY, fold, letters, tidy

TURKISH = {"alfa": "alpha", "lamda1": "lambda1", "lamda2": "lambda2", "mü": "mu"}
NAMES = {"h1": "h", **{letters(name): name for name in PARAMETERS}, **TURKISH}
# Only these words name a target, since "fill rate 1 (last year)" is a record, and passes through.
TARGET = re.compile(
    r"(target|min|minimum)?(?:class(?P<first>[12])(target)?fillrate|fillrate(target)?(class)?"
    r"(?P<last>[12]))(target)?(in)?(percent|pct|share|fraction)?"
)
HINTS = {  # titles that mean a parameter, but are too unlike its name to be found as a near miss
    "setup": "setupcost",
    "backlog": "backloglimit",
    "şema": "scheme",
    "kayipsatiş": "lostsales",
    "compensation": "alpha",
}
SHORT = ("h2", "w1", "w2", "x1", "x2")  # these turn up inside other words by chance
DISCOUNTING = ("discount", "iskonto", "interestrate", "x1", "x2")
LONG_RUN = "a batch gives long-run profit, undiscounted; use subst solve --discount instead"
SOLVE_ONLY = ("certify", "json", "plot", "table", "tolerance", "horizon", "salvage1", "salvage2")
FLAGS = {  # what may be asked of one plant, but not by a column
    **{flag: f"use subst solve --{flag} instead" for flag in SOLVE_ONLY},
    **{f"no{name}": f"write false in a column {name} instead" for name in ("interior", "upward")},
    "tuned": "ask for all the tuned rules with --tuned or tuned=True",
    "waitingcosts": "give them as w1 and w2",
}

# A title such as "fill rate" or "service level 2" may be a target, or a record of the past.
SERVICE = re.compile("fil+rate|servicelevel|servicetarget")
TO_PROMISE = "if it holds targets, give them as fill_rate1 and fill_rate2"

UNIT = re.compile(r"[(\[](?!\d+[)\]])(.*)[)\]]$", re.DOTALL)  # "s1 (EUR)", but not "lambda(1)"
PERCENT = re.compile(r"%|(per ?cent(age)?s?|perc|pct|yüzde(si)?|prozent)(?![a-z])")
COUNTED = "units?|pieces?|pcs|items?|pallets?|tons?|kg|adet|birim"
TIMED = "hours?|hr|days?|weeks?|months?|years?|time|saat|gün|hafta|ay|yil"
RATE = rf"((\b1|{COUNTED}) ?)?(/|\bper ) ?({COUNTED}|{TIMED})\b"
MEASURE = re.compile(f"{CURRENCY.pattern}|{RATE}")
UNITLIKE = re.compile(
    rf"{MEASURE.pattern}|{PERCENT.pattern}|/|\b({COUNTED}|{TIMED}|share|fraction|ratio|oran)\b"
)
FILLER = re.compile(r"[(\[](?!\d+[)\]]).*?[)\]]|\b(in|as|olarak)\b|\bof\b.*", re.DOTALL)
FORMULA = re.compile(r"'?=[^=]")  # "=H2" points at a cell
LONGEST = 200  # characters: anything longer is prose


def parameter(header: object) -> str | None:
    """The parameter that a title names, if any.

    >>> [parameter(title) for title in ("μ", "S1 (EUR)", "s2 TL", "alpha_pct", "site", "s2/s1")]
    ['mu', 's1', 's2', 'alpha', None, None]
    """
    text = str(header)
    return _parameter(text) if len(text) <= LONGEST and not FORMULA.match(text) else None


@lru_cache(4096)
def _parameter(text: str) -> str | None:
    if name := _plain_name(text):
        return name
    text = fold(text).replace("_", " ")
    for qualifier, names in ((PERCENT, SHARES), (MEASURE, MEASURED)):
        bare, qualified = qualifier.subn(" ", text)
        if qualified and (name := NAMES.get(letters(FILLER.sub("", bare)))) in names:
            return name
    return None


def _plain_name(title: object) -> str | None:
    """The parameter that a title names with no more than a unit in brackets."""
    if target := TARGET.fullmatch(letters(title)):
        return f"fill_rate{target['first'] or target['last']}"
    return NAMES.get(letters(UNIT.sub("", tidy(title))))


def columns(header: Sequence[object]) -> dict[str, int]:
    """The position of each parameter. Beside ``p``, a column ``p_pct`` only passes through."""
    names = list(map(parameter, header))
    plain = {name for name, title in zip(names, header, strict=True) if name and _plain_name(title)}
    found: dict[str, int] = {}
    for column, (name, title) in enumerate(zip(names, header, strict=True)):
        if name and (name not in plain or _plain_name(title)):
            if name in found:
                both = f"{found[name] + 1} ({header[found[name]]!r}) and {column + 1} ({title!r})"
                raise TableError(f"columns {both} both give {name}; rename or remove one")
            found[name] = column
        elif not name and (name := parameter(str(title).removesuffix(".1"))):  # pandas's suffix
            raise TableError(f"column {title!r} repeats {name}; rename or remove it")
    if missing := [name for name in REQUIRED if name not in found]:
        titles = ", ".join(repr(title) for title in header[:30] if title)
        raise TableError(f"no column for {', '.join(missing)}; the header has {titles}")
    return found


def doubts(header: Sequence[str], found: dict[str, int]) -> Iterator[str]:
    """A unit that is not converted, or a title that may leave a default in force unnoticed."""
    unused = {letters(name): name for name in PARAMETERS if name not in found}
    names = {column: name for name, column in found.items()}
    for column, title in enumerate(header):
        if column in names:
            if _has_unit(title, names[column]):
                yield f"column {title!r} is read as {names[column]}; units are not converted"
        elif isinstance(title, Unusable) or ERROR.fullmatch(title):
            yield f"column {title!r} is only passed through, since its title has no value"
        elif advice := _advice(title[:LONGEST]):
            yield f"column {title!r} is only passed through; {advice}"
        elif _may_be_a_target(title[:LONGEST], found):
            yield f"column {title!r} is only passed through; {TO_PROMISE}"
        elif title and (near := _near_miss(title[:LONGEST], list(unused))):
            yield f"column {title!r} is only passed through; did you mean {unused[near]}?"


def _advice(title: str) -> str | None:
    """What to do about a title that asks for what no column gives."""
    return LONG_RUN if _near_miss(title, list(DISCOUNTING)) else FLAGS.get(letters(title))


def _may_be_a_target(title: str, found: dict[str, int]) -> bool:
    """Whether a title that is no result speaks of service, while some class has no target."""
    key = letters(title)
    return (
        bool(SERVICE.search(key)) and not key.startswith("optimal") and bool({*TARGETS} - {*found})
    )


def _has_unit(title: str, name: str) -> bool:
    if name in SHARES:
        if PERCENT.search(fold(title)):
            return False
        return "‰" in title or bool(UNIT.search(tidy(title)))
    brackets = UNIT.search(tidy(title))
    return bool(brackets[1].strip()) if brackets else not _plain_name(title) and is_unit(title)


def is_unit(label: object) -> bool:
    """Whether a label mentions money, time, pieces or per cent."""
    return bool(UNITLIKE.search(fold(label)[:LONGEST].replace("_", " ")))


def _near_miss(title: str, unused: list[str]) -> str | None:
    """The unused name that a title contains, or else the one that it most resembles."""
    key = letters(UNIT.sub("", tidy(title)))
    key, words = HINTS.get(key, key), re.split(r"[\W_]+", tidy(title))
    within = [name for name in unused if name in (words if name in SHORT else letters(title))]
    return next(iter(within or get_close_matches(key, unused, 1, 0.8)), None)


def mentioned(cell: str) -> Iterator[str]:
    """The parameters that a cell names or sets, and any discount.

    >>> list(mentioned("Plants of 2026, lost sales = 0.5; scheme: plain"))
    ['lost_sales', 'scheme']
    """
    for clause in (cell, *re.findall(r"([^,;:=]+)[:=]", cell[: 5 * LONGEST])):
        words = clause.split()
        tails = [clause] if clause is cell else [clause, " ".join(words[-2:]), *words[-1:]]
        if name := next(filter(None, map(parameter, tails)), None):
            yield name
        elif any(letters(UNIT.sub("", tail)) in ("discount", "discountrate") for tail in tails):
            yield "discount"
