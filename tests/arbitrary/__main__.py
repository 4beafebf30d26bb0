"""Check many arbitrary plants against the reference solver, and count how each check ended."""

import argparse
import signal
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from threading import Timer

from tests.arbitrary.checks import examine

PATIENCE = 180  # seconds for one plant, which is time enough to compile the solver too


def examine_in_time(seed, iterative):
    """A plant that takes too long is a fault too, and must not hold up the rest."""
    alarm = Timer(PATIENCE, signal.raise_signal, [signal.SIGINT])
    alarm.start()
    try:
        return examine(seed, iterative)
    except KeyboardInterrupt as stop:
        if not alarm.finished.is_set():
            raise
        calls = [frame.name for frame in traceback.extract_tb(stop.__traceback__)]
        return Counter(), [f"seed {seed}, no answer in {PATIENCE} s: {' > '.join(calls[4:])}"]
    finally:
        alarm.cancel()


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.arbitrary", description=__doc__)
    parser.add_argument("plants", type=int, help="how many")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--iterative", action="store_true", help="force the iterative method")
    options = parser.parse_args()
    seeds, total, faulty = range(options.first, options.first + options.plants), Counter(), 0
    examine_one = partial(examine_in_time, iterative=options.iterative)
    with ProcessPoolExecutor(options.workers) as pool:
        for verdicts, faults in pool.map(examine_one, seeds, chunksize=10):
            total.update(verdicts)
            faulty += bool(faults)
            for fault in faults:
                print(fault, flush=True)
    for (check, verdict), count in sorted(total.items()):
        print(f"{check:<11} {count:>7,}  {verdict}")
    print(f"{faulty:,} of {len(seeds):,} plants show a fault")
    raise SystemExit(bool(faulty))


if __name__ == "__main__":
    main()
