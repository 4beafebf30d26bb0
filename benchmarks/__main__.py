"""Time `subst.optimal` beside its peers, check that all agree, and write the report."""

import argparse
from pathlib import Path

import subst
from benchmarks import report, waiting
from benchmarks.peers import PEERS, installed
from benchmarks.plants import PLANTS, TINY
from benchmarks.report import Row
from benchmarks.timing import measure
from subst.runtime import interpreter

BOUNDS = 1e-9  # how close our own bounds must be, relative to the profit
AGREEMENT = 1e-4  # and how close each peer, whose own tolerances are looser
LONGEST = 600.0  # seconds for any one solve


def compare(name: str, model: subst.Model, peers: list[str], limit: float, turns: int = 0) -> Row:
    best = subst.optimal(model)
    if best.upper - best.lower > BOUNDS * abs(best.profit_rate):
        raise SystemExit(f"{name}: the bounds {best.lower} and {best.upper} are too far apart")
    timings = {"subst": measure("subst", model, best.cap, best.profit_rate, LONGEST)}
    fastest = LONGEST
    for peer in peers:
        timings[peer] = measure(peer, model, best.cap, best.profit_rate, max(limit, fastest))
        fastest = min(fastest, timings[peer].seconds)
    # A machine's speed drifts, so the two that decide the lead take more turns, if quick.
    rival = min(peers, key=lambda peer: timings[peer].seconds)
    for solver in ("subst", rival) * turns if timings[rival].seconds < 10 else ():
        again = measure(solver, model, best.cap, best.profit_rate, LONGEST)
        timings[solver] = min(timings[solver], again, key=lambda timing: timing.seconds)
    for solver, (_, profit, _) in timings.items():
        if profit is not None and not abs(profit / best.profit_rate - 1) <= AGREEMENT:
            raise SystemExit(f"{name}: {solver} finds {profit}, not {best.profit_rate}")
    row = Row(name, (model.lambda1 + model.lambda2) / model.mu, best.states, timings)
    print(*report.cells(row), sep="  |  ", flush=True)
    return row


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="one small plant, as a check")
    parser.add_argument("--peers", nargs="+", choices=list(PEERS), default=installed())
    parser.add_argument("--limit", type=float, default=20, help="least time limit, in seconds")
    parser.add_argument("--output", type=Path, default=Path("_build/benchmark"), help="a folder")
    options = parser.parse_args(arguments)
    interpreter.retire()
    print(*report.header(options.peers), sep="  |  ")
    plants, turns = (TINY, 0) if options.tiny else (PLANTS, 3)
    rows = [
        compare(name, model, options.peers, options.limit, turns) for name, model in plants.items()
    ]
    report.write(options.output, rows)
    print(report.summary(rows), flush=True)
    if not options.tiny:
        print(report.write_waiting(options.output, waiting.starts(), waiting.tunings()))
    print(f"The report is in {options.output}.")


if __name__ == "__main__":
    main()
