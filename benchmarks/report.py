"""The benchmark's tables and figure, as the book includes them."""

import json
import math
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean

from matplotlib.figure import Figure

from benchmarks.comparison import Row
from benchmarks.peers import PEERS
from benchmarks.readers import Reader
from benchmarks.timing import Timing
from benchmarks.waiting import Start, Tuning
from subst.figures import style

PACKAGES = {"Storm": "stormpy", "HiGHS": "scipy"}
TABLES = {"results": "two grades", "networks": "three or more axes"}  # by the name of the file
DASH = "\N{EN DASH}"


def header(peers: list[str]) -> list[str]:
    return ["Plant", "Load", "States", "subst", *peers, "Lead"]


def cells(row: Row) -> list[str]:
    times = [_time(timing) for timing in row.timings.values()]
    lead = _lead(row.timings["subst"], row.timings[row.rival])
    return [row.name, f"{row.load:.2f}", f"{row.states:,}", *times, lead]


def summary(table: str, rows: list[Row]) -> str:
    """The headline. A lead over a stopped peer counts as its lower bound."""
    leads, largest = [row.lead for row in rows], max(rows, key=lambda row: row.states)
    seconds, _, megabytes = largest.timings["subst"]
    least, mean = (math.floor(10 * lead) / 10 for lead in (min(leads), geometric_mean(leads)))
    return (
        f"`subst` is at least {least} times faster than the fastest peer on each of {len(rows)}"
        f" plants with {TABLES[table]}, and {mean} times in geometric mean. It solves"
        f" {largest.states:,} states in {_duration(seconds)} and {megabytes:,.0f} MB."
    )


def write(folder: Path, table: str, rows: list[Row]) -> None:
    """Write one of the `TABLES`, and draw the figure from all of them that are in the folder."""
    rows = sorted(rows, key=lambda row: row.states)
    peers = list(rows[0].timings)[1:]
    packages = ["numba", "numpy", *(PACKAGES.get(peer, peer.lower()) for peer in peers)]
    parts = [summary(table, rows), _table(header(peers), *map(cells, rows))]
    parts.append(
        f"Measured on {_processor()} with {os.cpu_count()} cores, under {platform.system()}, with"
        f" Python {platform.python_version()}, {', '.join(f'{p} {version(p)}' for p in packages)}."
    )
    _save(folder / f"{table}.txt", "\n\n".join(parts))
    _save(folder / f"{table}.json", json.dumps(rows))
    here = [name for name in TABLES if (folder / f"{name}.json").exists()]
    figure = scaling({TABLES[name]: _rows(folder / f"{name}.json") for name in here})
    source = "".join((folder / f"{name}.txt").read_text(encoding="utf-8") for name in here)
    (folder / "scaling.png").write_bytes(style.png(figure, source=source))


def write_readers(folder: Path, readers: list[Reader]) -> str:
    """Write the table of plants that a reader wrote, and return it."""
    lines = []
    for name, ours, model, peer, theirs in readers:
        ratio = f"{ours.seconds / model.seconds:.2f}" if model else DASH
        lines.append([name, _time(ours), ratio, peer, _time(theirs), _lead(ours, theirs)])
    table = _table(["Plant", "subst", "Ratio to `Model`", "Peer", "Its time", "Lead"], *lines)
    return _save(folder / "readers.txt", table)


def write_start(folder: Path, start: Start) -> str:
    """Write the table of first answers, and return it."""
    jobs = "Print the base case's optimum", "`subst solve` on the base case", "Compile everything"
    lines = [
        [job, _duration(empty), _duration(full), f"{empty / full:.1f}"]
        for job, (empty, full) in zip(jobs, start, strict=True)
    ]
    table = _table(["In a new process", "Empty cache", "Full cache", "Ratio"], *lines)
    return _save(folder / "start.txt", table)


def write_tuning(folder: Path, tunings: list[Tuning]) -> str:
    """Write the table of `tuned`, and return it."""
    names = "A plant with deep stock", "The thesis's 98 plants"
    lines = [
        [name, _duration(seconds), *(f"{gap:.4f}%" for gap in gaps)]
        for name, (seconds, *gaps) in zip(names, tunings, strict=True)
    ]
    table = _table(["`tuned` on", "Time", "Mean gap", "Worst gap"], *lines)
    return _save(folder / "tuning.txt", table)


def write_table(folder: Path, name: str, rows: list[list[str]]) -> str:
    """Write a table whose first row has the titles, and return it."""
    return _save(folder / f"{name}.txt", _table(*rows))


def scaling(tables: dict[str, list[Row]]) -> Figure:
    """Time and peak memory against the number of states, with a row of panels for each table."""
    size = 7.5, 0.6 + 3.2 * len(tables)
    figure, panels = style.subplots(len(tables), 2, size=size, sharex="row", squeeze=False)
    legend = {}
    for (title, rows), (time, memory) in zip(tables.items(), panels, strict=True):
        for solver, marker in zip(["subst", *PEERS], "oPs^Dv", strict=True):
            done = [row for row in rows if row.finished(solver)]
            states, timings = [row.states for row in done], [row.timings[solver] for row in done]
            look = {"markersize": 5, "fillstyle": "full" if solver == "subst" else "none"}
            (points,) = time.loglog(states, [timing.seconds for timing in timings], marker, **look)
            memory.semilogx(states, [timing.megabytes for timing in timings], marker, **look)
            if done:
                legend[solver] = points
        time.set(xlabel=f"states, with {title}", ylabel="seconds to solve")
        memory.set(xlabel=time.get_xlabel(), ylabel="peak memory of the process, MB")
        memory.set_ylim(bottom=0)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=6, frameon=False)
    return figure


def _save(path: Path, text: str) -> str:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text + "\n", encoding="utf-8")
    return text


def _rows(path: Path) -> list[Row]:
    return [
        Row(*plant, {solver: timing and Timing(*timing) for solver, timing in timings.items()})
        for *plant, timings in json.loads(path.read_text(encoding="utf-8"))
    ]


def _table(titles: list[str], *rows: list[str]) -> str:
    lines = [titles, [":--"] + ["--:"] * (len(titles) - 1), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _time(timing: Timing | None) -> str:
    return _over(timing) + _duration(timing.seconds) if timing else DASH


def _lead(ours: Timing, theirs: Timing) -> str:
    lead = theirs.seconds / ours.seconds
    return f"{_over(theirs)}{lead:.{1 if lead < 10 else 0}f}×"


def _over(timing: Timing) -> str:
    return ">\N{NO-BREAK SPACE}" if timing.profit_rate is None else ""


def _duration(seconds: float) -> str:
    number, unit = (seconds, "s") if seconds >= 0.9995 else (1000 * seconds, "ms")
    return f"{number:.{1 if number < 9.95 else 0}f}\N{NO-BREAK SPACE}{unit}"


def _processor() -> str:
    about = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", about.read_text()) if about.exists() else None
    return name[1] if name else platform.machine()
