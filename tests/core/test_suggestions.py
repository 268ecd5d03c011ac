import pytest

from marketsim.core.base import suggest


@pytest.mark.parametrize(
    ("written", "known"),
    [
        ("min_sales_kg_per_hour", "max_sales_kg_per_hour"),
        ("max_cycles_per_year", "max_cycles_per_day"),
        ("max_pumping_hours_per_day", "max_pumping_hours_per_year"),
        ("discharge_mw", "charge_mw"),
        ("power_kw", "power_mw"),
        ("duration_minutes", "duration_hours"),
        ("regulation_down", "regulation_up"),
    ],
)
def test_a_name_that_means_something_else_is_not_offered_as_a_spelling(written, known):
    assert suggest(written, [known, "name"]) == f"Choose from: {known}, name."


@pytest.mark.parametrize(
    ("written", "meant"),
    [("max_cycle_per_days", "max_cycles_per_day"), ("energy_mw", "energy_mwh"), ("soc_minimum", "soc_min")],
)
def test_a_slip_is_still_corrected(written, meant):
    assert suggest(written, ["soc_max", meant]) == f"Did you mean '{meant}'?"
