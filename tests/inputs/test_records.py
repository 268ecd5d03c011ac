"""A row of units in a table of generators."""

import pytest

import marketsim
from marketsim.core.errors import InputError


@pytest.fixture
def load(tmp_path):
    def load(second_row):
        (tmp_path / "units.csv").write_text(f"name,max_mw,cost_per_mwh,min_up_hours\n{second_row}\ncoal,50,30,2\n")
        system = {"load_mw": 1, "generators": {"file": str(tmp_path / "units.csv")}}
        return marketsim.load({"time": {"start": "2024-01-15", "hours": 1}, "system": system})

    return load


@pytest.mark.parametrize("units", [",MW,$/MWh,h", "-,[MW],[EUR/MWh],[h]", "unit,MW,,"])
def test_a_row_of_units_is_no_generator(load, units):
    scenario = load(units)
    assert [(it.name, it.max_mw) for it in scenario.spec.system.generators] == [("coal", 50)]
    assert "row 2 is read as units" in scenario.warnings[0]


@pytest.mark.parametrize(
    ("units", "key"),
    [(",kW,,", "max_mw"), (",MW,ct/kWh,", "cost_per_mwh"), (",MW,,min", "min_up_hours"), (",%,,", "max_mw")],
)
def test_another_unit_is_refused(load, units, key):
    with pytest.raises(InputError, match=f"not in the unit of {key}"):
        load(units)


@pytest.mark.parametrize("row", ["gas,40 MW,,", "gas,unknown,,"])
def test_a_faulty_generator_does_not_pass_for_units(load, row):
    with pytest.raises(InputError, match="row 2"):
        load(row)
