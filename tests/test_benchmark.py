"""The benchmark runs, and notices a wrong answer. Nothing here looks at a time."""

import re
from pathlib import Path

import pytest

from benchmarks import __main__ as benchmark
from benchmarks import breakdown, report, waiting
from benchmarks.peers import installed
from benchmarks.plants import BASE, TINY
from benchmarks.timing import Timing, measure
from subst.guards.truncation import lay_out as build
from subst.runtime import interpreter
from subst.scenarios import solving

ROOT = Path(__file__).parents[1]


def test_a_tiny_case_runs_and_every_installed_peer_agrees(tmp_path):
    benchmark.main(["--tiny", "--limit", "120", "--output", str(tmp_path)])
    table = (tmp_path / "results.txt").read_text(encoding="utf-8")
    assert all(peer in table for peer in {"QuantEcon", *installed()}) and ">" not in table
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


def test_a_disagreement_stops_it(monkeypatch):
    monkeypatch.setattr(benchmark, "measure", lambda *_: Timing(1.0, 123.0, 1.0))
    with pytest.raises(SystemExit, match="finds 123"):
        benchmark.compare("tiny", *TINY.values(), ["HiGHS"], 1)


def test_a_peer_is_stopped_at_its_limit():
    assert measure("HiGHS", *TINY.values(), 200, 1.0, limit=0) == Timing(0, None, None)


def test_first_answers_are_timed_with_an_empty_cache_and_then_a_full_one(monkeypatch):
    def python(*job, NUMBA_CACHE_DIR):
        full = Path(NUMBA_CACHE_DIR, "code").exists()
        if job == waiting.EVERYTHING:
            Path(NUMBA_CACHE_DIR, "code").touch()
        return 1 if full else 2, answers[full]

    monkeypatch.setattr(waiting, "python", python)
    answers = "222.21", "222.21"
    assert waiting.starts() == ((2, 1),) * 3
    answers = "222.21", "222.22"
    with pytest.raises(SystemExit, match="depend on the cache"):
        waiting.starts()


def test_tuning_is_reported_even_without_the_release(monkeypatch, tmp_path):
    monkeypatch.setattr(waiting, "RELEASE", "no-such-release")
    monkeypatch.setattr(waiting, "TURNS", 2)
    found = waiting.tunings()
    assert list(found) == ["now"] and all(0 < tuning.worst_gap < 1 for tuning in found["now"])
    assert "98 plants" in report.write_waiting(tmp_path, waiting.Start(*[(2, 1)] * 3), found)


def test_the_breakdown_runs():
    assert breakdown.row("Example 5").count("%") == 5


def test_the_readme_quotes_the_published_run():
    headline = (ROOT / "book/benchmark/results.txt").read_text(encoding="utf-8").splitlines()[0]
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert re.sub(r"\s+", " ", headline) in re.sub(r"\s+", " ", readme)


def test_the_speed_page_states_when_the_solver_is_compiled():
    page = " ".join((ROOT / "book/speed.md").read_text(encoding="utf-8").split())
    states = round(interpreter.SMALL / build(BASE, 1).mdp.target.shape[1], -3)
    assert f"about {states:,.0f} states, when a batch has more than {solving.FEW} plants" in page
    assert f"has taken {interpreter.ALLOWANCE:g} seconds" in page
