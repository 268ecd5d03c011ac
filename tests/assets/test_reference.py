"""With look-ahead to the run's end, auction after auction must earn what one solve of the whole run does."""

import json

import pytest
from pytest import approx

from tests.assets.draws import KINDS, Draw
from tests.assets.reference import best_profit
from tests.scenarios import run


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", [*KINDS, "coalition"])
def test_profit_matches_an_independent_model(kind, seed):
    scenario = Draw(f"{kind} {seed}", steps=5).scenario(kind)
    assert run(scenario).summary["agents"]["a"]["profit"] == approx(best_profit(scenario), abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_split_headroom_matches_the_equations_as_printed(seed):
    scenario = Draw(seed, steps=4).scenario("battery", products=2)
    scenario["agents"][0]["headroom"] = "split"
    assert run(scenario).summary["agents"]["a"]["profit"] == approx(best_profit(scenario), abs=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_every_groups_value_matches_an_independent_model_of_that_group(seed):
    scenario = Draw(seed, steps=3).scenario("coalition", products=2, members=3)
    scenario["market"]["period_hours"], scenario["bidding"]["terminal"] = 3, "initial"
    groups, (whole,) = run(scenario).groups, scenario["agents"]
    assert len(groups) == 7
    for names, value in zip(groups["group"], groups["value"], strict=True):
        group = whole | {"members": [member for member in whole["members"] if member["name"] in json.loads(names)]}
        assert value == approx(best_profit(scenario | {"agents": [group]}), abs=1e-3)
