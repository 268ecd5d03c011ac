import pytest
from pytest import approx

from marketsim.studies.coalition.investment import returns
from tests.assets.plants import regulation
from tests.scenarios import run
from tests.studies.coalition.pools import costing, fullest, half_full, pool, slow, study

REGULATION = {"reg": regulation()}
DAILY_COSTS = [52.89, 31.73, 21.15, 1116.56]
TABLE_2 = {
    1: [13.62, 8.17, 5.45, 13.17],
    2: [98.76, 59.30, 39.52, 386.43],
    3: [548.02, 328.83, 218.59, 697.07],
    4: [482.27, 287.17, 191.10, 962.56],
}
TABLE_4 = {
    1: [(-39.26, -74.24), (-23.55, -74.24), (-15.70, -74.23), (-1103.38, -98.82), (-1181.92, -96.69)],
    2: [(45.87, 86.73), (27.57, 86.89), (18.37, 86.87), (-730.12, -65.39), (-638.32, -52.22)],
    3: [(495.13, 936.16), (297.10, 936.36), (197.44, 933.54), (-419.48, -37.57), (570.19, 46.65)],
    4: [(429.38, 811.85), (255.44, 805.05), (169.95, 803.55), (-154.00, -13.79), (700.77, 57.33)],
}


def assert_as_printed(found, printed):
    """The paper's inputs are rounded to the cent."""
    assert [own["net_profit"] for own in found] == approx([net for net, _ in printed], abs=0.0101)
    assert [100 * own["return_on_cost"] for own in found] == approx([percent for _, percent in printed], abs=0.03)


@pytest.mark.parametrize("mode", TABLE_2)
def test_zhus_table_4_follows_from_table_2(mode):
    pairs = [*zip(TABLE_2[mode], DAILY_COSTS, strict=True), (sum(TABLE_2[mode]), sum(DAILY_COSTS))]
    assert_as_printed([returns(*pair) for pair in pairs], TABLE_4[mode])


def test_a_study_whose_shares_are_table_2s_reports_table_4():
    # At a spread of 1, a lossless battery earns its size in MWh.
    members = [
        half_full(f"m{n}", soc_initial=0, power_mw=mwh, energy_mwh=mwh, investment=costing(capital_cost=365 * cost))
        for n, (mwh, cost) in enumerate(zip(TABLE_2[4], DAILY_COSTS, strict=True))
    ]
    found = fullest(run(study(pool(*members), {}, [0] * 12 + [1] * 12)))
    assert_as_printed([*found["members"].values(), found], TABLE_4[4])


def test_each_part_has_its_own_daily_cost():
    def terms(years, **keys):
        return {"investment": {"lifetime_years": years, "discount_rate": 0.1, **keys}}

    plant = slow(tank=terms(1, capital_cost_per_kg=73), fuel_cell={"max_mw": 2, "efficiency": 0.5})
    plant["electrolyser"] |= terms(2, capital_cost_per_mw=766.5)
    plant["fuel_cell"] |= terms(1, capital_cost_per_mw=365, upkeep_share=0.1)
    agent = pool(half_full(**terms(1, capital_cost_per_mw=365, capital_cost_per_mwh=730)), plant)
    result = run(study(agent | terms(1, upkeep_per_year=365), {}))
    # At 10%, the annuity is 1.1 over one year and 1.21 / 2.1 over two.
    costs = {"battery": 3.3, "electrolyser": 12.1, "fuel_cell": 2.4, "tank": 110, "coalition": 1}
    assert dict(zip(result.investment["part"], result.investment["daily_cost"], strict=True)) == approx(costs)
    assert result.summary["investment"]["member_daily_cost"] == approx({"b": 3.3, "h2": 124.5})
    assert result.summary["net_profit"] == approx(-128.8 / 24)


def test_a_member_without_an_investment_has_no_return_and_is_pointed_out():
    result = run(study(pool(half_full(investment=costing(capital_cost=8760)), slow()), REGULATION))
    assert (fullest(result)["members"]["b"]["return_on_cost"], result.summary["net_profit"]) == (16.5, 49)
    assert "return_on_cost" not in fullest(result)["members"]["h2"]
    assert "No investment is given for 'h2'" in result.summary["warnings"][0]


def test_sensitivity_values_the_pool_at_each_share_and_score():
    grid = {"min_battery_share": [0.5, 0.25], "performance_score": [0.8, 1]}
    result = run(study(products=REGULATION, sensitivity=grid))
    # The pool holds 1 / share MW at its score, and the rest of 6 MW scores 0.5.
    expected = [[0.25, 0.8, 42], [0.25, 1, 50], [0.5, 0.8, 36], [0.5, 1, 40]]
    assert result.sensitivity.iloc[:, :3].to_numpy().tolist() == expected
    assert result.summary["sensitivity"]["lowest"]["profit"] == 36


@pytest.mark.parametrize(("scores", "profits"), [([1], [50]), ([0.8, 1], [42, 50])])
def test_sensitivity_does_not_solve_the_present_pair_again(scores, profits):
    result = run(study(products=REGULATION, sensitivity={"min_battery_share": [0.25], "performance_score": scores}))
    assert result.sensitivity["profit"].tolist() == profits
    assert (result.solves["purpose"] == "sensitivity").sum() == len(scores) - 1


class TestBudget:
    @staticmethod
    def split(budget, **keys):
        """A MW of regulation costs 3 an hour from the battery, and 1 from the electrolyser, which needs the pool."""
        plant = slow(performance_score=0, tank={"capacity_kg": 1e4}, **keys)
        plant["electrolyser"]["investment"] = costing(capital_cost_per_mw=4380)
        agent = pool(half_full(investment=costing(capital_cost_per_mw=3 * 8760)), plant)
        return run(study(agent, REGULATION, budget=budget, modes=["with_regulation"]))

    def test_it_is_best_spent_where_the_batteries_just_cover_the_pool(self):
        # Of 12 an hour, half buys 2 MW of battery and half the 6 MW that they can cover.
        result = self.split({"capital_cost": 12 * 8760, "scan": 4})
        assert result.summary["budget"]["best"].items() >= {"battery_share": 0.5, "net_profit": 80 - 12}.items()
        assert (result.budget["battery_mw"].max(), result.budget["electrolyser_mw"].max()) == (4, 24)
        assert result.budget["profit"].iloc[[0, -1]].tolist() == [0, 40]

    def test_left_out_the_sum_is_what_the_members_cost_now(self):
        found = self.split({"scan": 3}).summary["budget"]
        assert found["capital_cost"] == 8 * 8760
        assert (found["present"]["battery_share"], found["present"]["profit"]) == (3 / 8, 40)
