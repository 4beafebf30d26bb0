"""Random plants, written in random combinations of forms, are never read wrongly.

Unless a row was spoilt on purpose, it must come back right: a refusal will not do.
"""

import io
import random
import warnings

import pandas as pd
import pytest

import subst
from tests.sheets.workbooks import (
    FORMATS,
    WORKBOOKS,
    Error,
    Formula,
    Merged,
    Percent,
    Signed,
    as_csv,
    as_turkish_csv,
    read_batch,
    unsolved,
)

REQUIRED = ["h", "mu", "p", "lambda1", "lambda2", "s1", "s2"]
SHARES, MONEY = ("p", "alpha", "lost_sales"), ("h", "h2", "s1", "s2")
IN_PERCENT = ["{} (%)", "{} %", "% {}", "{}[in %]", "{}_pct", "{} (percent)", "{} (yüzde)", "{}, %"]
NAMES = ["Iğdır", "Şişli", "Plant", "#7", "Total Oil", "h"]


def draw_plant(rng, names):
    same = rng.randint(1, 19) / 20  # neighbours that are equal can be merged
    values = {
        "h": rng.randint(1, 40) / 2,
        "mu": rng.randint(10, 300) / 100,
        "p": rng.randint(2, 99) / 100,
        "lambda1": rng.choice([same, rng.randint(1, 99) / 100]),
        "lambda2": same,
        "s1": rng.randint(100, 900),
        "s2": rng.randint(900, 3000),
        "scheme": rng.choice(["plain", "costs"]),
        "lost_sales": rng.choice([same + 0.0, 0, rng.randint(6, 300) / 100]),
        "alpha": rng.choice([same, 0]),
        "h2": rng.randint(1, 40),
        "interior": rng.random() < 0.5,
    }
    values["lost_sales"] = values["lost_sales"] if values["lost_sales"] != 0.05 else 0.5
    return {name: values[name] for name in names if name in REQUIRED or rng.random() < 0.7}


def draw_cell(rng, name, value, in_percent):
    if value is None:
        return rng.choice([None, "NA", "NaN", "nan", "<NA>", "N/A", "NULL", "None", " "])
    if name == "scheme":
        return rng.choice([value, value.upper().replace("I", "İ"), value.title()])
    if name == "interior":
        words = ["DOĞRU", "Evet", "yes", 1] if value else ["YANLIŞ", "HAYIR", "no", 0]
        return rng.choice([value, *words])
    if name in SHARES:
        whole = round(100 * value)
        bare = whole if in_percent else value
        return rng.choice([bare, bare, Percent(value), Signed(whole), f"%{whole}", f"{whole} %"])
    if name in MONEY and value == int(value):
        return rng.choice([value, value, f"{value:.0f} TL", f"TRY {value:.0f}"])
    return value


def draw_table(rng, save, first, turned):
    """The lines of one table, and by name each plant, or None if its row is spoilt."""
    optional = rng.sample(["scheme", "lost_sales", "alpha", "h2", "interior"], rng.randint(0, 5))
    names = REQUIRED + optional
    if rng.random() < 0.7:
        rng.shuffle(names)
    upper, titles, units, in_percent = ["name"], [None], [None], set()
    has_upper, has_units = rng.random() < 0.4, rng.random() < 0.4
    for name in names:
        title, unit = rng.choice([name, name.upper()]), "TL/gün" if name in MONEY else "share"
        unit = {"mu": "1/day", "lambda1": "adet/gün", "lambda2": "per day"}.get(name, unit)
        if name in SHARES and rng.random() < 0.5:
            in_percent.add(name)
            if has_units and rng.random() < 0.5:
                unit = "%"
            else:
                title, unit = rng.choice(IN_PERCENT).format(title), None
        elif name in MONEY:
            title = rng.choice([title, f"{title} (TL)", f"{title}_TL"])
        lifted = has_upper and name in optional and rng.random() < 0.7
        if lifted and save in WORKBOOKS and not turned and rng.random() < 0.5:
            title = Merged(title, down=2)
        upper.append(title if lifted else rng.choice([None, "Costs", "Line", "Demand"]))
        titles.append(None if lifted else title)
        units.append(None if name in ("scheme", "interior") else unit)
    if has_upper and sum(cell is not None for cell in upper) > 1:
        lines = [upper, titles]
    else:
        lines = [["name", *titles[1:]]]
    units_last = has_units and turned and rng.random() < 0.5
    lines += [units] * (has_units and not units_last)
    expected, plants = {}, [draw_plant(rng, names) for _ in range(rng.randint(1, 4))]
    for number, plant in enumerate(plants, first):
        label = f"{rng.choice(NAMES[:3] if turned else NAMES)} {number}"
        row = [draw_cell(rng, name, plant.get(name), name in in_percent) for name in names]
        expected[label] = subst.Model(**plant)
        if rng.random() < 0.15:
            expected[label] = None
            spoilt = rng.choice([Error("#DIV/0!"), Error("#REF!"), Formula(), "tbd"])
            row[rng.randrange(len(row))] = spoilt
        elif save in WORKBOOKS:
            merge_equals(rng, row, names, plant, in_percent, turned)
        lines.append([label, *row])
        if not turned and rng.random() < 0.2:
            lines.append(rng.choice([[], ["# a remark"], ["# old", *row]]))
    if len(plants) > 1 and all(expected.values()) and rng.random() < 0.4:
        sums = [round(sum(p[n] for p in plants), 9) if n in REQUIRED else None for n in names]
        sums = [Percent(s) if n == "p" else s for n, s in zip(names, sums, strict=True)]
        lines.append([rng.choice(["Total", "TOPLAM", "Grand total:"]), *sums])
    return lines + [units] * units_last, expected


def merge_equals(rng, row, names, plant, in_percent, turned):
    for i, (left, right) in enumerate(zip(names, names[1:], strict=False)):
        equal = left in plant and repr(plant[left]) == repr(plant.get(right))
        if equal and not in_percent & {left, right} and rng.random() < 0.8:
            row[i : i + 2] = Merged(plant[left], *((1, 2) if turned else (2, 1))), None
            return


def draw_sheet(rng, save):
    turned = rng.random() < 0.25
    lines, expected = draw_table(rng, save, 1, turned)
    if turned:
        lines = [list(line) for line in zip(*lines, strict=True)]
    while not turned and rng.random() < 0.4:
        more, plants = draw_table(rng, save, len(expected) + 1, turned)
        lines += rng.choice([[], [[]], [[], ["Another site"]]]) + more
        expected |= plants
    lines = rng.choice([[], [["Plants, 2026"]], [["Plants"], []]]) + lines
    margin = [None] * rng.choice([0, 0, 1, 3])
    return [margin + line for line in lines], expected


def check(rows, expected):
    assert [row["name"] for row in rows] == list(expected)
    for row, plant in zip(rows, expected.values(), strict=True):
        assert (row["gap_basis"], bool(row["error"])) == (repr(plant), plant is None), row["error"]


@pytest.mark.parametrize("save", FORMATS)
@pytest.mark.parametrize("seed", range(4))
def test_every_row_of_a_file_is_right_unless_it_was_spoilt(tmp_path, save, seed):
    rng = random.Random(f"{save.__name__} {seed}")
    for _ in range(25):
        lines, expected = draw_sheet(rng, save)
        options = ["--encoding", "cp1254"] if save is as_turkish_csv and seed % 2 else []
        result = read_batch(tmp_path, save(lines), *options)
        assert result.status == (None in expected.values()), result.err
        check(result.rows, expected)


@pytest.mark.parametrize("seed", range(4))
def test_every_row_of_a_frame_is_right_or_refused(seed):
    rng, solved = random.Random(seed), 0
    for _ in range(25):
        lines, expected = draw_table(rng, as_csv, 1, turned=False)
        more, plants = draw_table(rng, as_csv, 10, turned=False)
        depth = 1 if lines[1][0] else 1 + (lines[1][1:].count(None) < 9 and "share" not in lines[1])
        text = io.BytesIO(as_csv(lines + more))
        with warnings.catch_warnings(), unsolved():
            warnings.simplefilter("ignore")
            frame = pd.read_csv(text, header=None, dtype=object, keep_default_na=False)
            frame = frame[depth:].set_axis(pd.MultiIndex.from_frame(frame[:depth].T), axis=1)
            try:
                results = subst.batch(frame)
            except ValueError:
                continue
        expected |= plants
        for label, (_, row) in zip(frame.iloc[:, 0], results.iterrows(), strict=True):
            assert row["gap_basis"] == repr(expected.get(label))
            assert bool(row["error"]) == (expected.get(label) is None)
            solved += not row["error"]
    assert solved > 50
