"""Each recipe runs alone, is short, and gives the answer that is known."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import subst
from tools import refresh


def recipes():
    found = {}
    for cell in refresh.read(Path("notebooks/recipes.py")).cells:
        if cell.cell_type == "markdown":
            found |= {title: [] for title in re.findall(r"^## (.+)", cell.source, re.M)}
        elif not cell.metadata.get("tags"):
            found[list(found)[-1]].append(cell.source)
    return found


RECIPES = recipes()


def run(title):
    scope = {"__name__": __name__}
    exec("\n".join(RECIPES[title]), scope)
    return scope


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_runs_alone_and_states_its_model_in_15_lines_with_public_names(title):
    model, use = RECIPES[title]
    assert len(model.splitlines()) <= 15
    assert not re.search(r"\._", model + use)
    run(title)


@pytest.mark.parametrize("title", list(RECIPES)[-3:])
def test_a_classic_has_its_known_answer(title):
    scope = run(title)
    assert scope["found"] == pytest.approx(scope["known"], rel=1e-9)


def test_choosy_customers_lie_between_two_of_the_thesiss_plants():
    scope = run("Customers who may decline a substitute")
    plant = subst.Model(**{n: v for n, v in vars(scope["model"]).items() if n != "accept"})
    ends = [subst.optimal(replace(plant, upward=allowed)).profit_rate for allowed in (False, True)]
    assert scope["table"]["optimal_profit_rate"].iloc[[0, -1]].tolist() == pytest.approx(ends)
