"""A file of any format costs memory and work in step with its rows, up to the stated limits."""

import cProfile
import io
import pstats
import subprocess
import sys
import zipfile

import pytest

from subst.sheets import cells, reading, workbook
from tests.sheets.workbooks import (
    FORMATS,
    WORKBOOKS,
    Merged,
    Percent,
    as_ods,
    as_strict,
    as_xls,
    as_xlsx,
    ods_cell,
    ods_of,
    ods_row,
    read_batch,
    unzipped,
    zipped,
)
from tests.terminal import HEADER

NAMES, CELLS = HEADER.split(","), ["A", 5, 0.5, Percent(0.4), 0.2, 0.2, 500, 1000]
ODS_HEADER, ODS_PLANT = ("".join(map(ods_cell, line)) for line in (NAMES, CELLS))

# What the interpreter and the libraries have reserved differs by machine, so the cap is above that.
CAPPED = """
import resource, sys
import openpyxl, xlrd
from subst.sheets import reading
with open("/proc/self/statm") as file:
    cap = int(file.read().split()[0]) * resource.getpagesize() + 250 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
try:
    print(len(reading.read(sys.stdin.buffer).rows), "read")
except reading.TableError as error:
    print(error)
"""


def ods_with(plant, repeated=1):
    return ods_of(ods_row(ODS_HEADER) + ods_row(plant, repeated))


def with_far_corner(save):
    parts, sheet = unzipped(save([NAMES, CELLS])), "xl/worksheets/sheet1.xml"
    corner = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    return zipped(parts | {sheet: parts[sheet].replace(b"</sheetData>", corner)})


def inflated(save, name):
    file = io.BytesIO(save([NAMES, CELLS]))
    archive = zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open(name, "w") as part:
        for _ in range(workbook.MOST_UNPACKED // 10**6 + 1):
            part.write(bytes(10**6))
    return file.getvalue()


def repeated(cell, times):
    return ods_cell(cell, f'table:number-columns-repeated="{times}"')


SPACES = '<table:table-cell><text:p>a<text:s text:c="2000000000"/></text:p></table:table-cell>'
HUGE = {
    "ods, a plant without end": (lambda: ods_with(ODS_PLANT, 10**9), "more than 100,000 plants"),
    "ods, a word without end": (lambda: ods_with(ods_cell("x"), 10**9), "more than 100,000 plants"),
    "ods, a row without end": (lambda: ods_with(repeated(1, 10**9)), "more than 16,384 cells"),
    "ods, a full sheet": (lambda: ods_with(repeated(1, 2**14), 2**20), "25,000,000 cells"),
    "ods, spaces without end": (lambda: ods_with(ODS_PLANT + SPACES), "1 read"),
    "ods, an empty remainder": (lambda: as_ods([NAMES, CELLS]), "1 read"),
    "ods, all merged": (lambda: as_ods([NAMES, [*CELLS, Merged("x", 16000, 10**6)]]), "1 read"),
    "ods, inflated": (lambda: inflated(as_ods, "Pictures/1"), "unpacks to more than 200 MB"),
    "strict, inflated": (lambda: inflated(as_strict, "xl/1"), "unpacks to more than 200 MB"),
    "strict, a far corner": (lambda: with_far_corner(as_strict), "2 read"),
    "xlsx, a far corner": (lambda: with_far_corner(as_xlsx), "2 read"),
    "xls, a far corner": (
        lambda: as_xls([NAMES, CELLS, *[[]] * 65533, [*[None] * 255, 1]]),
        "2 read",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.parametrize("case", HUGE)
def test_a_small_file_that_describes_a_huge_sheet_needs_little_memory(case):
    make, outcome = HUGE[case]
    done = subprocess.run([sys.executable, "-c", CAPPED], input=make(), capture_output=True)
    assert outcome in done.stdout.decode(), done.stderr.decode()


@pytest.mark.parametrize("save", FORMATS)
@pytest.mark.parametrize("turned", [False, True])
def test_the_limit_on_plants_is_exact(tmp_path, monkeypatch, save, turned):
    monkeypatch.setattr(cells, "MOST_ROWS", 3)
    for plants, status in ((3, 0), (4, 2)):
        sheet = [NAMES, [None, *["TL"] * 7], *[CELLS] * plants]
        result = read_batch(tmp_path, save([*zip(*sheet, strict=True)] if turned else sheet))
        assert (result.status, "more than 3 plants" in result.err) == (status, bool(status))


@pytest.mark.parametrize("save", WORKBOOKS)
def test_a_workbook_that_is_cut_short_or_too_large_is_refused(tmp_path, monkeypatch, save):
    data = save([NAMES, *[CELLS] * 100])
    result = read_batch(tmp_path, data[: len(data) // 2])
    assert (result.status, "it is damaged" in result.err) == (2, True)
    monkeypatch.setattr(reading, "MOST_BYTES", len(data) - 1)
    assert "it is larger than" in read_batch(tmp_path, data).err


def calls(data):
    """The work of reading, as a count that no other load on the machine can change."""
    with cProfile.Profile() as profile:
        reading.read(io.BytesIO(data))
    return pstats.Stats(profile).total_calls


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("save", FORMATS)
@pytest.mark.parametrize(
    "block",
    [
        [CELLS],
        [[*NAMES, "h2"], CELLS, CELLS, ["Total", None, 1]],
        [[*CELLS, Merged("x", 2, 2)], CELLS, ["# remark"]],
    ],
    ids=["plants", "tables", "merges"],
)
def test_work_grows_in_step_with_rows(save, block):
    calls(save([NAMES, CELLS]))  # imports
    few, more, most = (calls(save([NAMES, *block * n])) for n in (200, 400, 600))
    assert most - more < 1.02 * (more - few)
