"""Plug-ins in other processes, and in runs that are stopped."""

import pickle

import pytest

import marketsim
from marketsim.results import checkpoint
from marketsim.results.provenance import software
from marketsim.studies.market.simulation import MarketModel
from tests.extend.packages import town
from tests.results.folders import assert_same_tables
from tests.scenarios import at_prices, battery, cleared, run, unit

pytestmark = pytest.mark.usefixtures("heat_network")
MARKET = {"period_hours": 1, "lookahead_hours": 2}
MARGIN = {"strategy": "minimum_margin"}
PLANT = town(heat_pump={"min_mw": 1, "start_cost": 7})
FOUR_AUCTIONS = at_prices([30, 15, 150, 60], [PLANT, battery(bidding=MARGIN)], market=MARKET)


def test_workers_give_the_same_numbers():
    agents = [PLANT, battery(bidding=MARGIN)]
    generators = [unit("coal", 100, 30), unit("gas", 100, 150)]
    sweep = {"vary": {"system.generators.gas.cost_per_mwh": [100, 150]}}
    scenario = marketsim.load(cleared([80, 93, 120], generators, agents, market=MARKET, sweep=sweep))
    assert_same_tables(run(scenario), run(scenario, workers=2))


def test_a_loaded_scenario_runs_none_of_the_agent_s_code(monkeypatch):
    scenario = marketsim.load(FOUR_AUCTIONS)
    monkeypatch.setattr("marketsim_heat_network.agent.HeatNetwork.build", None)
    assert run(pickle.loads(pickle.dumps(scenario))).summary["agents"]["town"]["parts"]["starts"] < 0


@pytest.mark.parametrize(("change", "auctions"), [(None, 2), ("source", 4), ("version", 4)])
def test_a_stopped_run_goes_on_only_with_the_same_package(site, monkeypatch, tmp_path, change, auctions):
    monkeypatch.setattr(checkpoint, "EVERY_SECONDS", 0)
    monkeypatch.setattr(checkpoint, "_MOST_SHARE_OF_TIME", float("inf"))
    straight, held, step = run(FOUR_AUCTIONS), [], MarketModel.step

    def stopping_once(model):
        held.append(model.auctions_held)
        if len(held) == 3:
            raise KeyboardInterrupt
        step(model)

    monkeypatch.setattr(MarketModel, "step", stopping_once)
    with pytest.raises(KeyboardInterrupt):
        run(FOUR_AUCTIONS, tmp_path / "out")
    if change == "source":
        (site.folder / "marketsim_heat_network" / "__init__.py").write_text("EDITED = True")
    elif change == "version":
        (metadata,) = site.folder.glob("*.dist-info/METADATA")
        metadata.write_text(metadata.read_text().replace("0.1.0", "0.2.0"))
    site.start_afresh()
    resumed = run(FOUR_AUCTIONS, tmp_path / "out")
    assert len(held) - 3 == auctions
    assert resumed.summary["agents"] == straight.summary["agents"]


def test_a_cluster_s_workers_are_held_to_the_same_package():
    assert {"marketsim-heat-network", "marketsim-heat-network source"} <= software().keys()
