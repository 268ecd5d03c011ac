"""A plan takes a market's fuels, and leaves its offers."""

import pytest
from pytest import approx

import marketsim
from marketsim import InputError
from tests.plans import planned, planning, store

FUELS = {"fuels": {"gas": {"price_per_mwh": [10, 30], "co2_t_per_mwh": 0.2}}}
GAS = {"name": "gas", "fuel": "gas", "max_mw": 100, "efficiency": 0.5}


@pytest.mark.parametrize(("keys", "commitment"), [({}, "none"), ({"min_mw": 1}, "integer")])
def test_a_store_is_built_to_burn_fuel_while_it_is_cheap(keys, commitment):
    sections = {"candidates": {"storage": [store()]}, "operation": {"commitment": commitment}}
    summary = planned([10, 10], [GAS | keys], system=FUELS, policy={"carbon_price": 5}, **sections)
    assert summary["system"]["co2_t"] == approx(8)
    assert summary["cost"]["total"] == approx(20 * 20 + 8 * 5 + 10)


def test_markups_and_support_change_nothing_and_the_run_says_so():
    offers = {"markup_per_mwh": 100, "support": {"kind": "premium", "per_mwh": 5}}
    summary = planned([10, 10], [GAS | offers, {"name": "oil", "max_mw": 10, "cost_per_mwh": 70}], system=FUELS)
    assert summary["cost"]["total"] == approx(200 + 600)
    idle = [text.partition(" has no effect")[0] for text in summary["warnings"] if "true costs" in text]
    assert idle == ["system.generators.gas.markup_per_mwh", "system.generators.gas.support"]


@pytest.mark.parametrize(
    ("generator", "system", "key"),
    [
        (GAS | {"fleet": {}}, {}, "gas.fleet"),
        (GAS, {"carbon_price": 5}, "system.carbon_price"),
        (GAS, {"demand_bids": [{"name": "x", "max_mw": 1, "value_per_mwh": 1}]}, "system.demand_bids"),
    ],
)
def test_what_a_plan_cannot_hold_is_refused(generator, system, key):
    with pytest.raises(InputError, match=f"{key}: A plan"):
        marketsim.load(planning([10, 10], [generator], system=FUELS | system))


def test_a_candidate_may_not_burn_a_priced_fuel_for_nothing():
    candidates = {"generators": [{"name": "new", "fuel": "gas", "capital_cost_per_mw": 5}]}
    with pytest.raises(InputError, match=r"new\.fuel: .*would not pay for 'gas'"):
        marketsim.load(planning([10, 10], [GAS], system=FUELS, candidates=candidates))


def test_a_fuel_that_nothing_burns_is_warned_of():
    summary = planned([10, 10], [{"name": "oil", "max_mw": 10}], system=FUELS)
    assert "system.fuels.gas has no effect, because no generator burns it." in summary["warnings"]
