"""A key in the wrong section is told where it belongs."""

import pytest

import marketsim
from tests.scenarios import battery, cleared, unit

SCENARIO = cleared([5], [unit("g", 10, 20)], [battery("a"), battery("b")])


@pytest.mark.parametrize(
    ("key", "remedy"),
    [
        ("forecast", "Did you mean bidding.forecast?"),
        ("power_mw", "Did you mean agents.a.power_mw or agents.b.power_mw?"),
        ("time.lookahead_hours", "Did you mean market.lookahead_hours?"),
        ("market.seed", "Did you mean seed?"),
        ("agents.b.strategy", "Did you mean agents.b.bidding.strategy?"),
        ("agents.b.lifetime_years", "Did you mean agents.b.investment.lifetime_years?"),
        ("system.generators.g.energy_mwh", "Choose from: max_mw"),
        ("bidding.forcast", "Did you mean 'forecast'?"),
    ],
)
def test_the_error_names_the_place(key, remedy):
    with pytest.raises(marketsim.InputError) as refusal:
        marketsim.load(SCENARIO, {key: 1})
    (line,) = str(refusal.value).splitlines()
    assert f"{key}: Unknown key" in line
    assert remedy in line
