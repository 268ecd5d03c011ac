import pytest

import marketsim
from marketsim import InputError
from marketsim.studies.registry import describe
from tests.assets.plants import coalition, reserve
from tests.scenarios import battery, run
from tests.studies.coalition.pools import costing, half_full, peak, pool, slow, study

TWO = [pool(), pool(name="other")]
A_YEAR = {"start": "2025-01-01", "days": 365}


def unlike(count):
    return [half_full(f"b{n}", power_mw=n + 1) for n in range(count)]


def for_a_year(scenario):
    section, key = ("system", "load_mw") if "system" in scenario else ("market", "energy_price")
    return scenario | {"time": A_YEAR, section: scenario[section] | {key: 50}}


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (study(battery()), "There is no coalition to study"),
        (study(agents=TWO), "Name the coalition to study: pool, other"),
        (study(coalition="pol"), "Did you mean 'pool'"),
        (study(pool(half_full())), "has one member"),
        (study(products={"spin": reserve()}, modes=["with_both"]), "no product of kind: regulation"),
        (study(modes=["energy_only", "energy_only"]), "listed twice"),
        (study(modes=["both"]), "with_both"),
        (study(valuation="resimulate"), "Given prices cannot move"),
        (peak(valuation="resimulate", allocation={"method": "sampled"}), "values every group"),
        (study(allocation={"confidence": 95}), "For 95% write 0.95"),
        (study(sensitivity=True, modes=["with_reserve"]), "no mode of this study sells regulation"),
        (study(pool(slow("x"), slow("y")), sensitivity=True), "needs a battery"),
        (study(pool(*unlike(2)), budget=True), "Give the coalition both"),
        (study(pool(half_full(investment=costing(capital_cost=1)), slow()), budget=True), "capital cost of 'h2'"),
        (study(pool(*unlike(13)), allocation={"method": "exact"}), "8,191 different groups.*Use method: sampled"),
        (peak(*unlike(9), valuation="resimulate"), "511 different groups.*Use valuation: price_taking"),
        (for_a_year(peak(*unlike(8), valuation="resimulate")), "248 market runs of 365 auctions"),
        (for_a_year(study(pool(*unlike(12)))), "Set allocation.method: sampled"),
    ],
)
def test_a_study_that_cannot_be_run_is_refused_at_once(scenario, message):
    with pytest.raises(InputError, match=message):
        marketsim.load(scenario)


def test_check_gives_the_work_ahead():
    lines = list(describe(marketsim.load(study(pool(half_full("x"), half_full("y"), slow()), sensitivity=True))))
    assert "Identical members: x, y." in lines
    # Two singles in energy alone, five groups in each other mode, and 25 points of the map.
    assert "Work: 42 solves of a group's schedule." in lines


@pytest.mark.parametrize(
    ("scenario", "doubt"),
    [
        (study(agents=TWO, coalition="other"), "The study leaves out 'pool'"),
        (study(allocation={"target_error_share": 0.1}), "allocation.target_error_share has no effect"),
        (study(bidding={"terminal": "free"}), "With terminal: free"),
    ],
)
def test_what_may_not_be_meant_is_pointed_out(scenario, doubt):
    (warning,) = marketsim.load(scenario).warnings
    assert warning.startswith(doubt)


def test_a_group_without_a_schedule_is_named_with_its_limit():
    leaky = battery("x", soc_initial=1, self_discharge_per_hour=0.5)
    with pytest.raises(InputError, match=r"members \['x', 'y'\] of 'pool' have no feasible.*grid_limit_mw"):
        run(study(coalition(leaky, battery("y"), grid_limit_mw=0.1), {}))


@pytest.mark.parametrize(("name", "kinds"), [("battery-hydrogen-coalition", 4), ("aggregator", 30)])
def test_the_bundled_members_all_differ(name, kinds):
    scenario = marketsim.load(name)
    assert len(set(scenario.spec.agents[0].traits.values())) == kinds
    assert scenario.warnings == []
