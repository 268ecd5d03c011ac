"""Levelised cost, against He et al. and hand arithmetic."""

import pytest

import marketsim
from marketsim.core.errors import InputError
from tests.scenarios import run

HES_BEST = {"discount_rate": 0.07, "lifetime_years": 40, "upkeep_share": 0.015}


def study(**keys):
    """1,000 of capital over 10 years, and 500 MWh a year from 1,000 pumped."""
    plant = {"power_mw": 1, "capital_cost_per_mw": 1000, "round_trip_efficiency": 0.5, "pumping_hours_per_year": 1000}
    return {"study": "levelised_cost", **plant, "discount_rate": 0, "lifetime_years": 10, **keys}


@pytest.mark.parametrize(("basis", "expected"), [("capital", 330), ("annuity", 279)])
def test_hes_cost_needs_upkeep_on_the_capital(basis, expected):
    summary = run(marketsim.load("levelised-cost", HES_BEST | {"upkeep_basis": basis})).summary
    assert summary["cost_per_mwh"] == pytest.approx(expected, abs=0.5)


def test_hes_sensitivities_have_the_printed_signs_and_the_discount_rate_leads():
    result = run("levelised-cost")
    table = result.sensitivity.set_index("key")
    rises = (table["change_per_mwh"] / (table["value"] - table["base_value"]) > 0).to_dict()
    assert [key for key in rises if not rises[key]] == ["lifetime_years", "pumping_hours_per_year"]
    assert next(iter(result.summary["sensitivity"])) == "discount_rate"


def test_every_part_of_the_cost():
    summary = run(study(energy_mwh=4, capital_cost_per_mwh=250, upkeep_share=0.05, pumping_price=3)).summary
    assert summary["parts_per_mwh"] == {"capital": 200 / 500, "upkeep": 100 / 500, "pumping": 3000 / 500}
    assert (summary["cost_per_mwh"], summary["yearly_cost"], summary["capital_cost"]) == (6.6, 3300, 2000)


def test_by_default_each_input_moves_a_tenth_but_not_past_its_limit():
    result = run(study(round_trip_efficiency=1, discount_rate=0.1, lifetime_years=1))
    ends = result.summary["sensitivity"]
    assert ends["discount_rate"] == pytest.approx({"lowest": 1.09, "highest": 1.11})
    assert ends["round_trip_efficiency"] == pytest.approx({"lowest": 1.1, "highest": 1.1 / 0.9})
    assert "upkeep_share" not in ends


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"sensitivity": {"discount_rat": 0.1}}, "Did you mean 'discount_rate'"),
        ({"sensitivity": {"discount_rate": [0.05, 7]}}, "discount_rate cannot be 7. .* write 0.07"),
        ({"sensitivity": {"lifetime_years": 0}}, "lifetime_years cannot be 0"),
        ({"sensitivity": {"energy_mwh": 5}}, "no base value"),
        ({"capital_cost_per_mwh": 1}, "Add energy_mwh"),
        ({"capital_cost_per_mw": 0}, "has no cost"),
        ({"pumping_hours_per_year": 9000}, "8760"),
    ],
)
def test_bad_input_is_refused(keys, expected):
    with pytest.raises(InputError, match=expected):
        marketsim.load(study(**keys))


def test_more_hours_than_a_year_has_are_doubted():
    assert "240 more than a year has" in run(study(pumping_hours_per_year=6000)).summary["warnings"][0]


@pytest.mark.parametrize(("sensitivity", "has_chart"), [(None, True), ({"pumping_price": [1, 2]}, True), ({}, False)])
def test_a_result_is_written_with_its_report(sensitivity, has_chart, tmp_path):
    result = run(study(sensitivity=sensitivity, lifetime_years=7.5, discount_rate=0.05), tmp_path)
    assert ("What the cost depends on" in (tmp_path / "report.html").read_text(encoding="utf-8")) == has_chart
    assert run(tmp_path / "scenario.yaml").summary["sensitivity"] == result.summary["sensitivity"]
