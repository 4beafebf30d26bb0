"""A pool of processes solves the plant as it is defined now, however the pool was started."""

import json
import multiprocessing
import subprocess
import sys

import pytest

# A machine that is always there: its profit is its income, less its field `cost`.
PLANT = """
from dataclasses import dataclass
from functools import cache, cached_property
import subst

BONUS = 0

def rent():
    return 1

@cache
def fee(months=2):
    return fee(months - 1) if months else 0

@dataclass(frozen=True)
class Shop(subst.Plant):
    cost: float = 0
    axes = (subst.Axis("n", high=1),)

    @cached_property
    def income(self):
        return BONUS - rent() - fee()

    def running_costs(self, n):
        return {"net": self.cost - (10 + self.income) + 0 * n}

    def events(self, n):
        return [subst.Event("production", 1, [subst.Option("idle", {(0,): 1})])]
"""
NOTEBOOK = """
import importlib, json, multiprocessing, pathlib, sys, threading, warnings
from concurrent.futures import ProcessPoolExecutor
import cloudpickle, subst

method, PLANT = sys.argv[1:]
pool, seen = ProcessPoolExecutor(1, multiprocessing.get_context(method)), {}

def note(case, plant):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            table = subst.sweep(plant, cost=[0, 1], executor=pool, progress=False)
            found = table["optimal_profit_rate"].round(6).tolist()
        except Exception as error:
            found = repr(error)
    seen[case] = [found, *{str(w.message) for w in caught if w.category is UserWarning}]

file = pathlib.Path("mine.py")
file.write_text(PLANT)
import mine
exec(PLANT)
note("at first", Shop())
note("in a module", mine.Shop())

exec(PLANT.replace("10 +", "20 +"))
note("a new class", Shop())
note("in a variant", subst.Variant(Shop(), phases=2))
BONUS = 5
note("a new variable", Shop())
rent = lambda: 2
note("a new helper", Shop())
fee = cache(lambda: 3)
note("a new cached helper", Shop())

file.write_text(PLANT.replace("10 +", "300 +"))
note("a reloaded module", importlib.reload(mine).Shop())
mine.BONUS = 7
note("a variable of a module", mine.Shop())
rent = lambda: mine.BONUS
note("a module within a helper", Shop())

lock = threading.Lock()
rent = lambda: 4 + lock.locked()
note("a lock", Shop())

class Homebound:
    def __reduce__(self):
        return int, ("only here",)

home = Homebound()
rent = lambda: 5 * bool(home)
note("what will not load", Shop())

class Closed(Exception):
    pass

def rent():
    raise Closed("for lunch")

note("a fault", Shop())
seen["left registered"] = list(cloudpickle.list_registry_pickle_by_value())
pool.shutdown()
print(json.dumps(seen))
"""
PROFITS = {
    "at first": 9,
    "in a module": 9,
    "a new class": 19,
    "in a variant": 19,
    "a new variable": 24,
    "a new helper": 23,
    "a new cached helper": 20,
    "a reloaded module": 299,
    "a variable of a module": 306,
    "a module within a helper": 15,
}


@pytest.fixture(scope="module", params=multiprocessing.get_all_start_methods())
def seen(request, tmp_path_factory):
    """With -c, as in a notebook, workers have no file from which to import the main module."""
    command = [sys.executable, "-Bc", NOTEBOOK, request.param, PLANT]
    folder = tmp_path_factory.mktemp("notebook")
    return json.loads(subprocess.check_output(command, cwd=folder, timeout=300))


@pytest.mark.parametrize("case", PROFITS)
def test_a_pool_that_is_kept_follows_every_change(seen, case):
    assert seen[case] == [[PROFITS[case], PROFITS[case] - 1]]


@pytest.mark.parametrize(
    ("case", "profit", "cause"), [("a lock", 18, "lock"), ("what will not load", 17, "only here")]
)
def test_a_plant_that_cannot_be_sent_is_solved_with_a_warning(seen, case, profit, cause):
    profits, warning = seen[case]
    assert profits == [profit, profit - 1]
    assert cause in warning and "leave out executor=" in warning


def test_a_fault_in_the_plant_is_raised_as_it_is(seen):
    (error,) = seen["a fault"]
    assert "for lunch" in error


def test_other_users_of_cloudpickle_find_it_as_it_was(seen):
    assert seen["left registered"] == []
