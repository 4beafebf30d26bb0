"""The cells of a text file, in whatever encoding and with whatever separator."""

import codecs
import csv
import io
import locale
import re
import warnings
from contextlib import suppress
from itertools import islice

from subst.sheets.cells import Lines, TableError, limited
from subst.sheets.layout import HEADER_WITHIN, Score, score

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253")
MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)\b", re.IGNORECASE)


def lines(data: bytes, encoding: str | None) -> tuple[Lines, str]:
    """The numbered lines of a file, and its separator."""
    text = _decode(data, encoding)
    if MARKUP.match(text):  # some programs export these under the name .xls
        raise TableError("it is HTML or XML; open it in a spreadsheet and save it as xlsx or CSV")
    _, separator = _separator(text)
    return limited(_records(text, separator)), separator


def _decode(data: bytes, encoding: str | None) -> str:
    marked = next((name for bom, name in BYTE_ORDER_MARKS.items() if data.startswith(bom)), None)
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if not marked and even + odd > len(data) / 8:  # digits in UTF-16 are half zero bytes
        marked = "utf-16-le" if odd > even else "utf-16-be"
    known = encoding or marked
    try:
        return data.decode(known or "utf-8").removeprefix("\ufeff")
    except LookupError:
        raise TableError(f"--encoding {encoding!r} is unknown; try cp1252 or utf-8") from None
    except UnicodeError:
        if known:
            raise TableError(f"it is not {known} text; save it as UTF-8 CSV or xlsx") from None
    return _guess(data)


def _guess(data: bytes) -> str:
    """Nothing marks a code page, so take the first in which the header makes most sense.

    Statistical detectors need more prose than a table of plants has.
    """
    damaged = data.decode("utf-8-sig", "replace")
    strays, accents = damaged.count("\ufffd"), len(re.findall(r"[^\0-\x7f\ufffd]", damaged))
    readings = {"utf-8": damaged} if accents > strays else {}
    western = "cp1254" if _turkish(data.decode("cp1254", "replace")) else "cp1252"
    for page in (locale.getencoding(), *CODE_PAGES):
        page = western if page == "cp1252" else page
        with suppress(UnicodeError):
            readings[page] = data.decode(page)
    readings.setdefault("utf-8", damaged)
    page = max(readings, key=lambda page: _separator(readings[page])[0])
    word = re.search(r"\w{0,12}[^\0-\x7f][^\s,;]{0,12}", readings[page])
    doubt = f"if {word[0]!r} or other text looks wrong" if word else "if text looks wrong"
    message = f"the file is not clean UTF-8, and was read as {page}; {doubt}, give --encoding"
    warnings.warn(message, stacklevel=2)
    return readings[page]


def _turkish(text: str) -> bool:
    """Whether letters peculiar to Turkish outnumber those foreign to it.

    Its code page is the Western one with ğ, ı and ş in the places of Icelandic's ð, ý and þ.
    """
    foreign = re.findall(r"[^\W\0-\x7fğışĞİŞçöüâîûÇÖÜÂÎÛµ]", text)
    return sum(map(text.count, "ğışĞİŞ")) > len(foreign)


def _separator(text: str) -> tuple[Score, str]:
    """The separator under which the first lines name most parameters, with their score."""
    starts = re.finditer(r"([^\r\n]{1,100000})[^\r\n]*", text)
    sample = "\n".join(start[1] for start in islice(starts, 2 * HEADER_WITHIN))
    scores = [(score(_records(sample, separator)), separator) for separator in ",;\t| "]
    return max(scores, key=lambda pair: pair[0])


def _records(text: str, separator: str) -> Lines:
    file, number = io.StringIO(text, newline=""), 1
    while (start := file.tell()) < len(text):
        reader = csv.reader(file, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            cells, length = next(reader), reader.line_num
        except csv.Error:  # a stray quote must not swallow the lines that follow
            file.seek(start)
            line, length = file.readline().rstrip(), 1
            if len(line) > csv.field_size_limit():
                raise TableError(f"line {number} is too long to be a row of a table") from None
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        yield number, cells
        number += length
