"""The benchmark runs, and notices a wrong answer. Nothing here looks at a time."""

import importlib.util
import re
from pathlib import Path

import pytest

from benchmarks import __main__ as benchmark
from benchmarks import breakdown
from benchmarks.peers import PEERS
from benchmarks.plants import TINY
from benchmarks.timing import Timing, measure

ROOT = Path(__file__).parents[1]
MODULES = {"Storm": "stormpy", "HiGHS": "scipy", "pymdptoolbox": "mdptoolbox"}
INSTALLED = [peer for peer in PEERS if importlib.util.find_spec(MODULES.get(peer, peer))]


def test_a_tiny_case_runs_and_every_installed_peer_agrees(tmp_path):
    benchmark.main(["--tiny", "--limit", "120", "--output", str(tmp_path), "--peers", *INSTALLED])
    table = (tmp_path / "results.txt").read_text(encoding="utf-8")
    assert all(peer in table for peer in INSTALLED) and ">" not in table
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


def test_a_disagreement_stops_it(monkeypatch):
    monkeypatch.setattr(benchmark, "measure", lambda *_: Timing(1.0, 123.0, 1.0))
    with pytest.raises(SystemExit, match="finds 123"):
        benchmark.compare("tiny", *TINY.values(), ["HiGHS"], 1)


def test_a_peer_is_stopped_at_its_limit():
    assert measure("HiGHS", *TINY.values(), 200, 1.0, limit=0) == Timing(0, None, None)


def test_the_breakdown_runs():
    assert breakdown.row("Example 5").count("%") == 5


def test_the_readme_quotes_the_published_run():
    headline = (ROOT / "book/benchmark/results.txt").read_text(encoding="utf-8").splitlines()[0]
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert re.sub(r"\s+", " ", headline) in re.sub(r"\s+", " ", readme)
