"""Each of a cleared market's own checks stops the run when its numbers are doctored."""

import pandas as pd
import pytest

from marketsim.core.errors import RunError
from marketsim.market import cleared_market
from marketsim.studies.market.checks import check_payments
from tests.scenarios import cleared, run, unit

HYDRO, GAS, COAL = range(3)
"""The operator lists its units from the smallest up."""


def market():
    """Four hours on a triangle with a link. Coal runs throughout, and alone may sell reserve."""
    reservoir = {"inflow_mw": 5, "capacity_mwh": 20, "initial_mwh": 10}
    units = [
        unit("coal", 200, 20, bus="a", ramp_mw_per_hour=60, initial_mw=50),
        unit("gas", 50, 50, bus="b", min_mw=10, min_up_hours=2, min_down_hours=2, initial_mw=0, products=[]),
        unit("hydro", 5, 0, bus="c", reservoir=reservoir, products=[]),
    ]
    system = {
        "load_mw": None,
        "buses": [{"name": "a"}, {"name": "b", "load_mw": 55}, {"name": "c"}],
        "lines": [{"from": a, "to": b, "reactance": 0.1, "limit_mw": 100} for a, b in ("ab", "bc", "ca")],
        "links": [{"from": "a", "to": "b", "limit_mw": 0}],
    }
    spin = {"kind": "reserve", "direction": "up", "requirement_mw": 5, "response_minutes": 10, "shortage_price": None}
    return cleared(
        [0] * 4, units, system=system, market={"products": {"spin": spin}, "real_time": {"step_minutes": 30}}
    )


def put(array, index, value):
    array[index] = value


def shed_more_than_the_load(record):
    record.state.unserved_mw[0, 1] = record.state.dumped_mw[0, 1] = 1


def circulate(record):
    record.state.line_flows_mw[:, 1] += 1


def run_doctored(monkeypatch, audit, doctor):
    honest = getattr(cleared_market, audit)

    def doctored(ledger, *arguments):
        doctor(*arguments)
        honest(ledger, *arguments)

    monkeypatch.setattr(cleared_market, audit, doctored)
    run(market())


def test_the_honest_market_passes_every_check():
    checks = run(market()).summary["checks"]
    assert set(checks) == {"power_balance", "generator_limits", "network", "payments"}
    assert max(checks.values()) < 1e-6


@pytest.mark.parametrize(
    ("rule", "doctor"),
    [
        ("supply equals load", lambda r: put(r.state.fleet.output_mw, (COAL, 1), 50.01)),
        ("supply equals load", lambda r: put(r.state.fleet.output_mw, (COAL, 1), float("nan"))),
        ("no more is shed than the load", shed_more_than_the_load),
        ("the requirement for spin is met", lambda r: put(r.state.fleet.credited_mw["spin"], (COAL, 1), 4)),
        ("headroom for every award", lambda r: put(r.state.fleet.up_mw["spin"], (COAL, 1), 151)),
        ("headroom for every award", lambda r: put(r.state.fleet.on, (GAS, 1), 1)),
        ("awards of spin are not negative", lambda r: put(r.state.fleet.up_mw["spin"], (COAL, 1), -1)),
        ("awards of spin are within the ramp", lambda r: put(r.state.fleet.up_mw["spin"], (COAL, 1), 11)),
        ("only eligible units sell spin", lambda r: put(r.state.fleet.down_mw["spin"], (HYDRO, 1), 1)),
        ("line limits", lambda r: put(r.state.line_flows_mw, (0, 1), 101)),
        ("flows around each loop", circulate),
        ("the limits of link", lambda r: put(r.state.link_flows_mw, (0, 1), -1)),
    ],
)
def test_a_doctored_clearing_is_caught(monkeypatch, rule, doctor):
    with pytest.raises(RunError, match=f"01:00.*{rule}"):
        run_doctored(monkeypatch, "audit_market", doctor)


def run_gas(fleet, on):
    fleet.on[GAS], fleet.output_mw[GAS] = on, [10 * status for status in on]
    fleet.starts[GAS] = [now > before for before, now in zip([0, *on], on, strict=False)]


@pytest.mark.parametrize(
    ("rule", "doctor"),
    [
        ("min_up_hours", lambda fleet: run_gas(fleet, [0, 1, 0, 0])),
        ("min_down_hours", lambda fleet: run_gas(fleet, [1, 1, 0, 1])),
        ("the ramp, start and stop limits", lambda fleet: put(fleet.output_mw, (COAL, 2), 111)),
        ("gains no more than flows in", lambda fleet: put(fleet.reservoir_mwh, (HYDRO, 3), 11)),
        ("the reservoir's limits", lambda fleet: put(fleet.reservoir_mwh, (HYDRO, 3), -1)),
    ],
)
def test_a_doctored_day_ahead_run_is_caught(monkeypatch, rule, doctor):
    with pytest.raises(RunError, match=rule):
        run_doctored(monkeypatch, "audit_day_ahead_run", lambda system, clock, fleet: doctor(fleet))


def test_a_real_time_step_beyond_the_ramp_is_caught(monkeypatch):
    with pytest.raises(RunError, match=r"01:30.*its ramp, by 1\."):
        run_doctored(monkeypatch, "audit_real_time_run", lambda _, __, fleet, ___: put(fleet.output_mw, (COAL, 3), 81))


def test_a_planned_change_on_top_of_a_full_hour_of_ramping_is_caught(monkeypatch):
    def doctor(system, clock, fleet, plan):
        plan.output_mw[COAL, 1:] = 110
        fleet.output_mw[COAL, 2:] = [110, *[140] * 5]

    with pytest.raises(RunError, match=r"its ramp over a day-ahead step, by 30\."):
        run_doctored(monkeypatch, "audit_real_time_run", doctor)


@pytest.mark.parametrize(
    "second",
    [("day_ahead", 0, "energy", -99.99), ("real_time", 0, "energy", -100), ("day_ahead", 1, "energy", -100)],
)
def test_payments_must_cancel_within_each_market_and_step(second):
    def ledger(*rows):
        return pd.DataFrame(rows, columns=["market", "time", "item", "amount"])

    first = ("day_ahead", 0, "capacity", 100)
    assert check_payments(ledger(first, ("day_ahead", 0, "energy", -100), ("day_ahead", 0, "fuel", -70))) == 0
    with pytest.raises(RunError, match="payments at 0, by"):
        check_payments(ledger(first, second))
