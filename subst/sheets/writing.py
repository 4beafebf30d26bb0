"""Write results whole or not at all, and so that no text becomes a spreadsheet formula."""

import csv
import os
import re
import shutil
from codecs import StreamWriter, getwriter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, TextIO

Rows = Iterable[Sequence[object]]

SHEETS = (".csv", ".xlsx")
FORMULA = re.compile(r"\s*[-+=@＋－＝＠]|[\t\r]")
SIGNED_NUMBER = re.compile(r"\s*[-+](\d[\d.,]*([eE][-+]?\d+)?%?)?\s*")  # or a lone dash
NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # a reader would decode _x000D_
PLAIN_NUMBER = re.compile(r"(0|-?[1-9][0-9]{0,8})|-?(0|[1-9][0-9]{0,8})\.[0-9]{0,5}[1-9]")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise OSError(f"cannot write {path}: it is read-only, or not an ordinary file")
    draft = target.with_name(f".subst-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
        draft.replace(target)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if draft.exists():
            draft.unlink()


def write_sheet(file: BinaryIO, path: Path, rows: Rows, from_text: bool = False) -> None:
    """CSV or xlsx, as the ending of `path` says."""
    if path.suffix.lower() == ".xlsx":
        write_xlsx(file, rows, from_text)
    else:
        write_csv(getwriter("utf-8")(file), rows)


def write_csv(file: TextIO | StreamWriter, rows: Rows) -> None:
    """Comma-separated, with decimal points. Text that looks like a formula gains an apostrophe."""
    for row in rows:
        cells = list(map(_text, row))
        # The first quotes every cell. The second would leave a lone carriage return bare.
        dialect = csv.unix_dialect if "\r" in "".join(cells) else csv.excel
        csv.writer(file, dialect, lineterminator="\n").writerow(cells)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    text = "" if cell is None else str(cell)
    return f"'{text}" if FORMULA.match(text) and not SIGNED_NUMBER.fullmatch(text) else text


def write_xlsx(file: BinaryIO, rows: Rows, from_text: bool) -> None:
    """One sheet. If the cells came `from_text`, those that lose nothing by it become numbers."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("results")
    sheet.freeze_panes = "A2"

    def typed(value: object) -> object:
        if not isinstance(value, str):
            return value
        if from_text and PLAIN_NUMBER.fullmatch(value):
            return float(value)
        cell = WriteOnlyCell(sheet, LIKE_AN_ESCAPE.sub("_x005F_", NOT_XML.sub("\ufffd", value)))
        cell.data_type = "s"
        if FORMULA.match(value):
            cell.quotePrefix = True  # still text after someone edits the cell
        return cell if value else None

    try:
        for number, row in enumerate(rows):
            if not number:
                for column, title in enumerate(row, 1):
                    width = max(len(str(title)) + 2, 9)
                    sheet.column_dimensions[get_column_letter(column)].width = width
            sheet.append(list(map(typed, row)))
    finally:
        book.save(file)  # also after an interruption: only this removes openpyxl's own draft
