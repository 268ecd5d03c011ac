"""A plug-in strategy that bids the built-in assets. The battery is lossless, with 1 MW and 1 MWh."""

import pytest

from tests.scenarios import at_prices, battery, cleared, column, run, unit

OWN = {"strategy": "own"}
GENERATORS = [unit("coal", 100, 20), unit("gas", 100, 80)]


def net_mw(result, **labels):
    return column(result, "schedules", "value", variable="net_mw", **labels)


def margin(per_mwh):
    return {"strategy": {"kind": "minimum_margin", "margin_per_mwh": per_mwh}}


def test_a_wish_beyond_the_physics_becomes_the_nearest_schedule(site):
    site.install_strategy("return [auction.nearest(auction.array(self.wanted_mw))]", keys="wanted_mw: Series")
    bidding = {"strategy": {"kind": "own", "wanted_mw": [-5, 5, -0.5, 0.5]}}
    result = run(at_prices([90, 10, 90, 10], [battery()], market={"period_hours": 2}, bidding=bidding))
    assert net_mw(result) == pytest.approx([-1, 1, -0.5, 0.5])
    assert result.summary["agents"]["b"]["profit"] == pytest.approx(-1.5 * 80)


def test_it_sees_the_past_and_cannot_change_what_is_paid(site):
    """It takes the last auction's prices for the next one's, and so trades the wrong way round in the third."""
    site.install_strategy("""
        last = auction.past.energy[-2:].copy()
        auction.past.energy[:] = auction.forecast.energy[:] = 0
        return [auction.best(Prices(energy=last)) if last.size else auction.least_active()]
    """)
    result = run(at_prices([10, 50, 20, 70, 40, 30], [battery()], market={"period_hours": 2}, bidding=OWN))
    assert net_mw(result) == pytest.approx([0, 0, -1, 1, -1, 1])
    assert result.summary["agents"]["b"]["profit"] == pytest.approx(50 - 10)


def test_it_rests_until_its_forecast_exists(site):
    site.install_strategy("raise NotImplementedError")
    result = run(at_prices([10, 50], [battery()], bidding=OWN | {"forecast": "yesterday"}))
    assert net_mw(result) == pytest.approx([0, 0])
    assert "rests until its forecast has a day of history" in result.summary["warnings"][0]


def test_it_bids_services_at_the_forecast_s_pay(site):
    """Regulation pays 4 + 2 x 3 for each MW."""
    site.install_strategy("""
        best = auction.best(auction.forecast)
        assert auction.forecast.services["reg"].tolist() == [10] and best.services_mw["reg"].tolist() == [1]
        assert auction.power_range_mw == (-1, 1) and auction.times.hour.tolist() == [0]
        return [best]
    """)
    reg = {"kind": "regulation", "direction": "both", "price": 4, "mileage_price": 2, "mileage_ratio": 3}
    result = run(at_prices([30], [battery()], market={"products": {"reg": reg}}, bidding=OWN))
    assert result.summary["agents"]["b"]["profit"] == pytest.approx(10)


def test_of_profiles_that_cannot_be_blended_the_operator_keeps_one_side(site):
    """A quarter of the first would keep gas off, for less than gas costs. But it would charge while discharging."""
    site.install_strategy("return [auction.nearest([-1, 1]).with_markup(100), auction.nearest([1, -1])]")
    result = run(cleared([99.5, 99.5], GENERATORS, [battery(energy_mwh=2, soc_initial=0.5)], bidding=OWN))
    assert net_mw(result) == pytest.approx([1, -1])


def test_the_operator_blends_a_list_of_profiles_and_the_dearer_one_sets_the_price(site):
    """0.75 MW keeps gas off. The first 0.5 is offered at cost, and the second 0.5 for 10 more, or 20 a MWh."""
    site.install_strategy("return [auction.nearest([-0.5, 0.5]), auction.nearest([-1, 1]).with_markup(10)]")
    result = run(cleared([50, 100.75], GENERATORS, [battery()], bidding=OWN))
    assert net_mw(result) == pytest.approx([-0.75, 0.75])
    assert column(result, "prices", "price") == pytest.approx([20, 20 + 20])
    assert result.bids.query("sold_mwh > 0")["weight"].tolist() == pytest.approx([0.5, 0.5])


@pytest.mark.usefixtures("heat_network")
class TestTheExample:
    def test_a_markup_sets_the_price_where_the_bid_is_partly_taken_and_is_not_booked(self):
        """Half a MW is needed above coal. The battery gives it for 20 + 15, which is less than gas."""
        result = run(cleared([50, 100.5], GENERATORS, [battery()], bidding=margin(15)))
        assert column(result, "prices", "price") == pytest.approx([20, 35])
        assert net_mw(result) == pytest.approx([-0.5, 0.5])
        assert result.summary["agents"]["b"]["profit"] == pytest.approx(0.5 * 15)
        assert result.summary["system"]["total_cost"] == pytest.approx(150.5 * 20)

    def test_a_markup_above_the_spread_is_left_out(self):
        assert net_mw(run(cleared([50, 150], GENERATORS, [battery()], bidding=margin(61)))) == pytest.approx([0, 0])

    def test_it_bids_a_coalition_and_is_followed_in_real_time(self):
        pool = {"name": "pool", "kind": "coalition", "members": [battery("x"), battery("y")]}
        result = run(cleared([50, 150], GENERATORS, [pool], market={"real_time": {}}, bidding=margin(59)))
        assert net_mw(result, member="x", market="real_time") == pytest.approx([-1, 1])
        assert result.summary["agents"]["pool"]["shares"] == pytest.approx({"x": 60, "y": 60})

    def test_a_regulated_plant_is_still_held_to_its_costs(self):
        plant = battery(tariff={"kind": "lease", "capacity_payment_per_mw_year": 1})
        assert net_mw(run(at_prices([20, 80], [plant], bidding=margin(99)))) == pytest.approx([-1, 1])

    def test_a_sweep_varies_its_keys_and_records_it_wherever_it_is_named(self):
        sweep = {"vary": {"bidding.strategy.margin_per_mwh": [59, 61]}}
        result = run(at_prices([20, 80], [battery()], bidding=margin(0), sweep=sweep))
        assert result.tables["points"]["agents.b.profit"].tolist() == pytest.approx([60, 0])
        sweep = {"vary": {"bidding.strategy": ["self_schedule", "minimum_margin"]}}
        assert "marketsim-heat-network" in run(at_prices([20, 80], [battery()], sweep=sweep)).manifest["versions"]

    def test_a_run_that_does_not_name_it_does_not_record_it(self):
        assert "marketsim-heat-network" not in run(at_prices([20, 80], [battery()])).manifest["versions"]
