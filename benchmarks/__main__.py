"""Time `subst.optimal` beside its peers, check that all agree, and write the report."""

import argparse
from pathlib import Path

from benchmarks import planning, readers, report, waiting
from benchmarks.comparison import compare, likely_fastest_first
from benchmarks.peers import PEERS, installed
from benchmarks.plants import BASE, NETWORKS, PLANTS, TINY, TINY_NETWORKS
from subst import Plant
from subst.runtime import interpreter

TURNS = 3


def two_grades(options: argparse.Namespace) -> None:
    models = TINY if options.tiny else PLANTS
    _tabulate("results", {name: (model, None) for name, model in models.items()}, options)


def many_axes(options: argparse.Namespace) -> None:
    _tabulate("networks", TINY_NETWORKS if options.tiny else NETWORKS, options)


def own_plants(options: argparse.Namespace) -> None:
    plant, cap = NETWORKS["Criss-cross, cap 60"]
    peer = likely_fastest_first(plant, options.peers)[0]
    found = [readers.network(plant, cap, peer, TURNS)]
    found += readers.subclasses(BASE, options.peers, TURNS)
    print(report.write_readers(options.output, found), flush=True)


def waits(options: argparse.Namespace) -> None:
    print(report.write_start(options.output, waiting.starts()), flush=True)
    print(report.write_tuning(options.output, waiting.tunings()), flush=True)


def questions(options: argparse.Namespace) -> None:
    print(planning.write(options.output), flush=True)


PARTS = {"two-grades": two_grades, "many-axes": many_axes, "readers": own_plants, "waiting": waits}
PARTS["planning"] = questions


def _tabulate(
    table: str, plants: dict[str, tuple[Plant, int | None]], options: argparse.Namespace
) -> None:
    print(*report.header(options.peers), sep="  |  ")
    rows = []
    for row in compare(plants, options.peers, options.limit, 0 if options.tiny else TURNS):
        print(*report.cells(row), sep="  |  ", flush=True)
        rows.append(row)
        report.write(options.output, table, rows)  # each time, so that a failure loses nothing
    print(report.summary(table, rows), flush=True)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(PARTS), help="run just these parts")
    parser.add_argument("--tiny", action="store_true", help="two small plants, as a check")
    parser.add_argument("--peers", nargs="+", choices=list(PEERS), default=installed())
    parser.add_argument("--limit", type=float, default=20, help="least time limit, in seconds")
    parser.add_argument("--output", type=Path, default=Path("_build/benchmark"), help="a folder")
    options = parser.parse_args(arguments)
    interpreter.retire()
    for part in options.only or (["two-grades", "many-axes"] if options.tiny else PARTS):
        PARTS[part](options)
    print(f"The report is in {options.output}.")


if __name__ == "__main__":
    main()
