"""A battery of 2 MW earns 20 in two hours, which is 87,600 a year."""

import pytest

from marketsim.studies.market.report.returns import return_findings
from tests.scenarios import at_prices, battery, run

INVESTMENT = {"capital_cost_per_mw": 250_000, "lifetime_years": 10, "discount_rate": 0.08, "upkeep_share": 0.02}


def store(name="b", **keys):
    return battery(name, power_mw=2, energy_mwh=2, **{"investment": INVESTMENT, **keys})


def summary(agent, prices=(20, 30), **sections):
    return run(at_prices(list(prices), [agent], **sections)).summary


def returns(agent, **sections):
    return summary(agent, **sections)["agents"][agent["name"]]["returns"]


def worth(cash, rate):
    return sum(cash / (1 + rate) ** year for year in range(1, 11)) - 500_000


def test_returns_are_those_of_the_discounted_cash_flows():
    own = returns(store())
    assert (own["capital_cost"], own["yearly_profit"]) == pytest.approx((500_000, 87_600))
    assert own["yearly_cost"] == pytest.approx(74_514.74 + 10_000)  # The annuity factor in the tables is 0.149029.
    assert own["cost_recovery"] == pytest.approx(87_600 / 84_514.74, abs=1e-6)
    assert own["net_present_value"] == pytest.approx(worth(77_600, 0.08))
    assert worth(77_600, own["internal_rate_of_return"]) == pytest.approx(0, abs=2)
    assert own["capacity_payment_needed_per_mw_year"] == pytest.approx((84_514.74 - 87_600) / 2, abs=0.01)


@pytest.mark.parametrize("kind", ["lease", "two_part", "part_market", "policy"])
def test_paying_what_is_needed_gives_the_target_return(kind):
    def paid(rate):
        payment = {"capacity_payment_per_mw_year": rate}
        if kind == "policy":
            return returns(store(target_return=0.15), policy=payment)
        benchmark = {} if kind == "lease" else {"benchmark_price": 10}
        return returns(store(target_return=0.15, tariff={"kind": kind, **payment, **benchmark}))

    needed = paid(1234)["capacity_payment_needed_per_mw_year"]
    assert paid(needed)["internal_rate_of_return"] == pytest.approx(0.15, abs=1e-6)


def test_a_plant_that_cannot_pay_its_upkeep_has_no_rate_of_return():
    own = returns(store(), prices=(20, 20))
    assert own["internal_rate_of_return"] is None
    assert own["net_present_value"] == pytest.approx(worth(-10_000, 0.08))


def test_the_scaling_to_a_year_is_stated():
    found = summary(store())
    assert any("multiplied by 4,380" in text for text in found["assumptions"])
    assert any("scaled up 4,380 times" in text for text in found["warnings"])
    assert not summary(battery())["warnings"]


def test_a_members_return_comes_from_its_share():
    found = summary({"name": "c", "kind": "coalition", "members": [store(), battery("free")]})
    own = found["agents"]["c"]["returns"]
    assert (own["yearly_profit"], own["members"]["b"]["yearly_profit"]) == pytest.approx((131_400, 87_600))
    assert any("count no capital cost for 'free'" in text for text in found["warnings"])


@pytest.mark.parametrize("paid", [0, 8760])
def test_the_report_says_that_the_payment_needed_replaces_one_that_is_paid(paid):
    plant = battery(investment={"capital_cost": 1e6, "lifetime_years": 1, "discount_rate": 0})
    summary = run(at_prices([10, 10], [plant], policy={"capacity_payment_per_mw_year": paid})).summary
    (finding,) = return_findings(summary)
    assert "a capacity payment of 1 million" in finding
    assert finding.endswith("in place of the one that it gets.") == bool(paid)
