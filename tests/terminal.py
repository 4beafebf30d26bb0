"""Run the ``subst`` command, in this process or as a user would."""

import csv
import io
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from subst.command.cli import main

ROOT = Path(__file__).parent.parent
PROCESS = [sys.executable, "-m", "subst"]
BASE = "--h 5 --mu 0.5 --p 0.4 --lambda1 0.2 --lambda2 0.2 --s1 500 --s2 1000"
HEADER = "name,h,mu,p,lambda1,lambda2,s1,s2"
ROW = "5,0.5,0.4,0.2,0.2,500,1000"


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out, newline="")))


def run(words, *more):
    """Run `subst words *more`."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([*shlex.split(words), *map(str, more)])
    return Run(status, out.getvalue(), err.getvalue())


def run_batch(folder, content, *more):
    """Save text or bytes as a file of plants, and solve it."""
    path = folder / "plants.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return run("batch --no-progress", path, *more)
