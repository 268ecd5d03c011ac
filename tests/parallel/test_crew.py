"""Agents' solves in other processes change no number."""

import multiprocessing
import os
from contextlib import closing

import numpy as np
import pytest

import marketsim
from marketsim import InputError, RunError
from marketsim.api import run_and_write
from marketsim.parallel import Engine, crew, open_engine
from marketsim.parallel.crew import Crew
from marketsim.results import checkpoint
from marketsim.simulation import MarketModel
from tests.market.test_real_time_properties import scenario as cleared_market
from tests.parallel.tasks import Tally, make_worker
from tests.results.folders import assert_same_numbers
from tests.scenarios import at_prices, battery


@pytest.fixture(scope="module")
def engine():
    with open_engine(2) as started:
        list(started.spread(make_worker, [1, 4]))
        yield started


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(crew, "WORTH_SPREADING_SECONDS", 0)


@pytest.fixture
def heard(monkeypatch):
    """One entry for each batch of answers from another process."""
    seats, hear = [], Crew._hear
    monkeypatch.setattr(Crew, "_hear", lambda own, seat: seats.append(seat) or hear(own, seat))
    return seats


def run_on(engine, scenario, out=None):
    return run_and_write(scenario, out, engine, parquet=False, progress=False)


def test_a_hand_moves_only_at_a_fresh_start_and_keeps_its_calls_in_order(engine, monkeypatch):
    monkeypatch.setattr(crew, "WORTH_SPREADING_SECONDS", np.inf)
    here = os.getpid()
    with closing(Crew(engine)) as team:
        hands = [team.hire(Tally, may_move=number != 3) for number in range(4)]
        assert [hand.begin(Tally.add, "a")() for hand in hands] == [("a", here)] * 4
        monkeypatch.setattr(crew, "WORTH_SPREADING_SECONDS", 0)
        assert [hand.ask(Tally.add, "b")() for hand in hands] == [("ab", here)] * 4
        asked = [(hand.begin(Tally.add, "c"), hand.ask(Tally.add, "d"))[1] for hand in hands]
        answers = [answer() for answer in asked]
    assert [(text, pid == here) for text, pid in answers] == [("abcd", True), ("cd", False), *[("abcd", True)] * 2]


def test_a_small_run_stays_in_one_process(engine, heard, monkeypatch):
    monkeypatch.setattr(crew, "WORTH_SPREADING_SECONDS", 1e6)
    run_on(engine, marketsim.load(at_prices([10, 50], [battery(name="a"), battery(name="b")])))
    assert not heard


def rivals(seed, strategies):
    scenario = cleared_market(seed)
    scenario["market"]["period_hours"] = 2
    scenario["agents"] = [
        battery(name=f"s{number}", power_mw=3 + number, energy_mwh=9, soc_initial=0.5, bidding={"strategy": strategy})
        for number, strategy in enumerate(strategies)
    ]
    return marketsim.load(scenario)


@pytest.mark.parametrize(
    ("seed", "strategies"),
    [
        (4, ["competitive"] * 4),
        (5, ["central", "competitive", "competitive", "self_schedule"]),
        (6, ["competitive", "central", "strategic", "competitive"]),
        (7, ["self_schedule", "strategic", "competitive", "competitive"]),
    ],
)
def test_a_cleared_market_has_the_same_numbers_on_two_workers(seed, strategies, engine, heard):
    scenario = rivals(seed, strategies)
    assert_same_numbers(run_on(Engine(), scenario), run_on(engine, scenario))
    assert heard


@pytest.mark.parametrize("stops_on_workers", [True, False])
def test_a_run_goes_on_with_another_number_of_workers(stops_on_workers, engine, heard, monkeypatch, tmp_path):
    pool = {"name": "pool", "kind": "coalition", "members": [battery(name="m"), battery(name="n", power_mw=2)]}
    market = {"period_hours": 1, "lookahead_hours": 2}
    scenario = marketsim.load(at_prices([10, 50, 20, 60], [battery(name="a"), pool], market=market))
    first, second = (engine, Engine()) if stops_on_workers else (Engine(), engine)
    monkeypatch.setattr(checkpoint, "EVERY_SECONDS", 0)
    monkeypatch.setattr(checkpoint, "_MOST_SHARE_OF_TIME", np.inf)
    step = MarketModel.step

    def interrupted(model):
        if model.auctions_held == 2:
            raise KeyboardInterrupt
        step(model)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(MarketModel, "step", interrupted)
        run_on(first, scenario, tmp_path / "out")
    assert_same_numbers(run_on(Engine(), scenario), run_on(second, scenario, tmp_path / "out"))
    assert len(heard) == 2 * 2  # An opening and a delivery in each of two auctions


def test_the_first_agent_that_fails_is_named_wherever_it_runs(engine):
    leaky = {"soc_initial": 1, "self_discharge_per_hour": 0.5, "power_mw": 0.01}
    agents = [battery(name="a"), battery(name="b", **leaky), battery(name="c", **leaky)]
    with pytest.raises(InputError, match="Agent 'b' has no feasible schedule"):
        run_on(engine, marketsim.load(at_prices([10, 50], agents)))


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("work", "error", "words"),
    [("die", RunError, r"A worker died \(signal 9\)"), ("wait", KeyboardInterrupt, None)],
)
def test_a_dead_worker_or_ctrl_c_ends_the_work_and_leaves_the_engine_usable(work, error, words):
    before = set(multiprocessing.active_children())
    with open_engine(2) as own:
        list(own.spread(make_worker, [1, 4]))
        with pytest.raises(error, match=words), closing(Crew(own)) as team:
            here, there = team.hire(Tally), team.hire(Tally)
            here.begin(Tally.add, "interrupt" if work == "wait" else "")
            there.begin(Tally.add, work)()
        assert list(own.spread(make_worker, [9, 16])) == [3, 4]
    assert set(multiprocessing.active_children()) == before
