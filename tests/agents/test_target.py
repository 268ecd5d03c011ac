import pytest
from pytest import approx

import marketsim
from marketsim.core.errors import InputError
from tests.assets.plants import back_test, planned
from tests.scenarios import at_prices, battery

STORE = battery(power_mw=3, energy_mwh=10, soc_min=0.2, soc_initial=0.2)


def test_each_horizon_ends_at_the_target_and_trades_freely_before():
    result = back_test(
        [10, 20, 50, 40], STORE, {"terminal": "target", "target_fill": [1, 0.5, 1, 0.25]}, period_hours=2
    )
    assert planned(result, "level_mwh") == approx([5, 6, 3, 4])
    assert not any("target_fill" in warning for warning in result.summary["warnings"])


def test_a_target_out_of_reach_is_approached_with_a_warning():
    result = back_test([10, 20], STORE | {"bidding": {"terminal": "target", "target_fill": 1}})
    assert planned(result, "level_mwh") == approx([5, 8])
    assert "2 MWh short, at the end of the step from 2025-01-06 01:00" in " ".join(result.summary["warnings"])


def test_many_missed_targets_give_one_warning_with_the_worst():
    """At 3 MW, the level goes from 10 MWh to 7, 4 and 2, where 2 is wanted."""
    result = back_test([10] * 3, STORE | {"soc_initial": 1}, {"terminal": "target", "target_fill": 0}, period_hours=1)
    (warning,) = (warning for warning in result.summary["warnings"] if "target_fill" in warning)
    assert "in 2 auctions. At worst that was 5 MWh over, at the end of the step from 2025-01-06 00:00" in warning


def test_a_target_is_needed_and_an_unused_one_is_reported():
    with pytest.raises(InputError, match="Add target_fill"):
        marketsim.load(at_prices([1], [STORE], bidding={"terminal": "target"}))
    for scenario in (
        at_prices([1], [STORE], bidding={"target_fill": 0.5}),
        at_prices([1], [STORE | {"bidding": {"target_fill": 0.5}}]),
    ):
        assert any("target_fill has no effect" in warning for warning in marketsim.load(scenario).warnings)
