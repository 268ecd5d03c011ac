import pytest
from pytest import approx

import marketsim
from marketsim.app.api import render_report
from marketsim.core.errors import InputError
from tests.report.pages import charts, text_of
from tests.scenarios import battery, cleared, run, unit

TERMS = {"lifetime_years": 10, "discount_rate": 0}
UNITS = [unit("base", 10, 20), unit("peak", 50, 50), {"name": "pv", "max_mw": 4, "availability": [1, 0]}]


def test_a_generators_margin_is_set_against_its_yearly_cost():
    investment = {"capital_cost_per_mw": 8760 * 1200, **TERMS}
    result = run(cleared([30, 30], UNITS, step_minutes=30, investments={"base": investment}))
    assert result.summary["investments"]["base"]["cost_recovery"] == approx((50 - 20) / 120)
    assert result.summary["investments"]["base"]["net_present_value"] == approx(10 * 10 * 8760 * (30 - 120))
    page = render_report(result)
    assert "The market repays 25.0% of the investments' yearly cost" in text_of(page)
    assert charts(page)["What the market repays"][None]["x"] == approx([25])


def test_scaled_renewables_cost_as_much_more_as_they_earn():
    investment = {"capital_cost": 8760 * 500, "capital_cost_per_mw": 8760 * 125, **TERMS}
    scenario = cleared([30, 30], UNITS, investments={"pv": investment}, policy={"renewable_scale": 2})
    assert run(scenario).summary["investments"]["pv"]["cost_recovery"] == approx(1)


@pytest.mark.parametrize(("name", "message"), [("bse", "Did you mean 'base'"), ("b", "is an agent")])
def test_an_investment_in_nothing_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        marketsim.load(cleared([30, 30], UNITS, [battery()], investments={name: {"capital_cost": 1, **TERMS}}))
