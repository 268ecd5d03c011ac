import pytest

import marketsim
from marketsim.core.series import Series
from tests.scenarios import cleared, unit

SCENARIO = cleared([5, 7], [unit("g", 10, 20)], market={"real_time": {"step_minutes": 30}})


def test_a_number_holds_in_every_step():
    assert Series.of(3).over(slice(4, 7)).tolist() == [3, 3, 3]


@pytest.mark.parametrize(("written", "values"), [([1, 2, 3, 4], [1, 2, 3, 4]), ([1, 2], [1, 1, 2, 2])])
def test_an_actual_series_has_either_markets_steps(written, values):
    scenario = marketsim.load(SCENARIO, {"system.actual_load_mw": written})
    assert scenario.spec.system.actual_load_mw.values.tolist() == values


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("system.actual_load_mw", [1, 2, 3], "3 values, but the run has 4 steps of 30 minutes"),
        ("system.load_mw", [1, None], "Value 2 of the list is blank"),
        ("system.load_mw", [True, 1], "Value 1 of the list is True"),
        ("system.load_mw", [1, float("nan")], "Value 2 of the list is nan"),
        ("system.load_mw", [[1], [2]], r"Value 1 of the list is \[1\]"),
        ("system.generators.g.availability", [1, 80], "in step 2 is 80, but must be a fraction from 0 to 1"),
    ],
)
def test_a_faulty_value_is_named_by_its_position(key, value, message):
    with pytest.raises(marketsim.InputError, match=f"{key}: .*{message}"):
        marketsim.load(SCENARIO, {key: value})
