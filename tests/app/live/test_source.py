import pytest

from marketsim import InputError
from marketsim.app.live.source import Source
from tests.app.live.markets import coal_and_gas, saved
from tests.scenarios import at_prices, battery, cleared, unit

NEVER_SHED = {"value_of_lost_load": 1e9}
ON_STORAGE = {"charging_fee_per_mwh": 0, "discharge_subsidy_per_mwh": 0, "capacity_payment_per_mw_year": 0}


def starts(source):
    return {lever.key: lever.start for lever in source.levers}


def test_given_prices_offer_one_lever_on_the_spread(tmp_path):
    path = saved(at_prices([10, 50], [battery()]), tmp_path)
    assert starts(Source(path)) == {"spread_scale": 1, **ON_STORAGE}
    assert starts(Source(path, ["policy.peak_valley_spread=25"])) == {"peak_valley_spread": 25, **ON_STORAGE}


def test_a_cleared_market_offers_only_the_levers_that_reach_something(tmp_path):
    bare = Source(saved(cleared([5], [unit("u", 10, 0)], market={"price_cap": 0.5}), tmp_path))
    assert starts(bare) == {"price_cap": 0.5, "price_floor": None}
    full = Source(saved(coal_and_gas(policy={"carbon_price": 12.345, "price_floor": -7}), tmp_path))
    own = {"carbon_price": 12.345, "price_floor": -7}
    assert starts(full) == {**own, "storage_scale": 1, "coal_min_share": None, "price_cap": None, **ON_STORAGE}


def test_sliders_hold_the_scenarios_values_and_both_their_ends_are_accepted(tmp_path):
    source = Source(saved(coal_and_gas(policy={"carbon_price": 7000, "price_floor": -7}, system=NEVER_SHED), tmp_path))
    for lever in source.levers:
        assert lever.lowest <= (lever.start or 0) <= lever.highest
        assert 50 <= (lever.highest - lever.lowest) / lever.notch <= 500
        for end in (lever.lowest, lever.highest):
            assert getattr(source.load({lever.key: end}).spec.policy, lever.key) == end


@pytest.mark.parametrize("value", [1e-7, 0.1 + 0.2, 1e8])
def test_a_value_survives_being_written_as_a_setting(tmp_path, value):
    source = Source(saved(coal_and_gas(system=NEVER_SHED), tmp_path))
    assert source.load({"carbon_price": value}).spec.policy.carbon_price == value


def test_files_are_read_once(tmp_path):
    (tmp_path / "p.csv").write_text("time,price\n2025-01-06 00:00,10\n2025-01-06 01:00,50\n")
    scenario = at_prices([0, 0], [battery()], market={"energy_price": {"file": "p.csv", "column": "price"}})
    source = Source(saved(scenario, tmp_path))
    for path in tmp_path.iterdir():
        path.write_text("edited")
    assert source.load({"spread_scale": 2}).spec.market.energy_price.values.tolist() == [-10, 70]


def test_a_sweep_is_left_out_with_a_note_and_the_command_leaves_it_out_too():
    source = Source("break-even-battery")
    assert "The sweep is left out" in source.notes[0]
    assert source.command({}) == "marketsim run break-even-battery --set sweep=null"


@pytest.mark.parametrize(
    ("study", "message"), [("expansion", "this study is 'expansion'. Use 'marketsim run'"), ("markt", "Did you mean")]
)
def test_another_study_is_refused(study, message):
    with pytest.raises(InputError, match=message):
        Source("battery-prices", [f"study={study}"])
