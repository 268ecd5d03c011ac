"""Storage for the surplus over a coal fleet, against He et al., hand arithmetic and a linear programme."""

import numpy as np
import pytest
from scipy.optimize import linprog

import marketsim
from marketsim.core.errors import InputError
from tests.scenarios import run


def study(residual_mw, step_minutes=60, **keys):
    time = {"start": "2025-01-06", "hours": len(residual_mw) * step_minutes / 60, "step_minutes": step_minutes}
    must_take = {"sun": [1000.0 - mw for mw in residual_mw]}
    return {"study": "surplus_sizing", "time": time, "load_mw": 1000, "must_take_mw": must_take, **keys}


def test_hes_powers_are_reproduced():
    summary = run("coal-surplus").summary
    assert summary["storage_mw"] == {
        "coal_off": 693,
        "before_retrofit": 11_493,
        "after_retrofit": 6993,
        "after_shutdowns": {str(count): 6993 - 700 * count for count in range(10)},
    }
    assert not summary["warnings"]


def test_units_are_shut_down_from_the_cheapest_to_start():
    coal = [
        {"name": "dear", "max_mw": 600, "min_share": 0.5, "retrofitted_min_share": 0.25, "start_cost": 90},
        {"name": "cheap", "count": 2, "max_mw": 100, "min_share": 0.4, "start_cost": 10},
    ]
    result = run(study([50, 750], coal=coal))
    assert result.summary["storage_mw"]["before_retrofit"] == 300 + 80 - 50
    assert result.summary["storage_mw"]["after_shutdowns"] == {"0": 230 - 50, "1": 190 - 50, "2": 150 - 50, "3": 0}
    assert result.summary["peak_shortage_mw"]["after_shutdowns"] == {"0": 0, "1": 50, "2": 150, "3": 750}
    shutdowns = result.cases[result.cases["case"] == "after_shutdowns"]
    assert shutdowns[["last_shut_down", "start_cost"]].to_numpy().tolist() == [
        ["cheap", 10],
        ["cheap", 20],
        ["dear", 110],
    ]


def test_the_energy_counts_what_could_not_be_released_between_surpluses():
    # 100 MW for half an hour stores 40. The release is held to the rating, and takes 100 x 0.5 / 0.8.
    keys = {"pumping_efficiency": 0.8, "generating_efficiency": 0.8}
    summary = run(study([-100, -100, 900, -100, -100, 900, 900], 30, **keys)).summary
    assert summary["storage_mwh"]["coal_off"] == 80 - 62.5 + 80
    assert (summary["surplus_mwh"]["coal_off"], summary["surplus_hours"]["coal_off"]) == (200, 2)


def test_a_surplus_across_midnight_adds_up_if_the_day_repeats():
    once, repeating = (run(study([-10, 50, 50, 50, -20], cyclic=cyclic)).summary for cyclic in (False, True))
    assert (once["storage_mwh"]["coal_off"], repeating["storage_mwh"]["coal_off"]) == (20, 30)
    assert "20 MWh still in the store" in once["warnings"][0]


def test_no_store_holds_a_surplus_that_is_never_taken_back():
    summary = run(study([-10, -10, 5], cyclic=True)).summary
    assert summary["storage_mwh"]["coal_off"] is None
    assert "15 MWh" in summary["warnings"][0]


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_no_smaller_store_absorbs_the_surplus(seed, cyclic):
    residual, steps = np.random.default_rng(seed).normal(40, 80, 24).round(), np.eye(24)
    keys = {"pumping_efficiency": 0.9, "generating_efficiency": 0.8, "cyclic": cyclic}
    # The variables are the levels, the releases and the size.
    before = np.roll(steps, 1, axis=0) if cyclic else np.eye(24, k=-1)
    least = linprog(
        [0] * 48 + [1],
        A_ub=np.hstack([steps, 0 * steps, -np.ones((24, 1))]),
        b_ub=np.zeros(24),
        A_eq=np.hstack([steps - before, steps / 0.8, np.zeros((24, 1))]),
        b_eq=0.9 * np.maximum(-residual, 0),
        bounds=[(0, None)] * 24 + [(0, mw) for mw in np.clip(residual, 0, -residual.min())] + [(0, None)],
    )
    assert run(study(residual.tolist(), **keys)).summary["storage_mwh"]["coal_off"] == pytest.approx(least.fun)


@pytest.mark.parametrize(
    ("coal", "expected"),
    [
        ([{"max_mw": 1, "min_share": 0.3, "retrofitted_min_share": 0.5}], r"\(0.5\) is above min_share \(0.3\)"),
        ([{"max_mw": 1, "min_share": 60}], "For 60% write 0.6"),
        ([{"max_mw": 1, "min_share": 0.5, "count": 1001}], "limit is 1,000"),
        ([{"name": "a", "max_mw": 1, "min_share": 0.5}] * 2, "Two groups are called 'a'"),
    ],
)
def test_a_bad_fleet_is_refused(coal, expected):
    with pytest.raises(InputError, match=expected):
        marketsim.load(study([0], coal=coal))


@pytest.mark.parametrize(
    "keys",
    [
        {"must_take_mw": {}},
        {"coal": [{"count": 30, "max_mw": 10, "min_share": 0.5}], "cyclic": True},
        {"time": {"start": "2025-03-25", "days": 9, "timezone": "Europe/Berlin"}, "must_take_mw": {"<b>": 1001}},
    ],
)
def test_a_result_is_written_with_its_report(keys, tmp_path):
    result = run(study([-10, 5]) | keys, tmp_path)
    assert "Equivalent load" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert marketsim.read(tmp_path).must_take.equals(result.must_take)
