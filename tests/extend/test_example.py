"""The example package, installed by pip and run from the command line."""

import ast
import json
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

import marketsim
from marketsim import extend
from tests.extend.packages import EXAMPLE, town
from tests.scenarios import at_prices, battery, cleared, column, run, unit


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Built from a copy, because a build leaves files beside its source."""
    folder = tmp_path_factory.mktemp("example")
    source = shutil.copytree(EXAMPLE, folder / "source", ignore=shutil.ignore_patterns("build", "*.egg-info"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--disable-pip-version-check"]
    command = [sys.executable, "-m", "pip", "install", *offline, "--target", folder / "site", source]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folder / "site"


def run_command(site, scenario, folder):
    """The result is read in this process, which does not have the package."""
    (folder / "scenario.yaml").write_text(yaml.safe_dump(scenario))
    paths = [str(site), str(Path(marketsim.__file__).parents[1])]
    command = [sys.executable, "-m", "marketsim", "run", "scenario.yaml", "--out", "out"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return marketsim.read(folder / "out")


def with_margin(name, margin_per_mwh):
    return battery(name, bidding={"strategy": {"kind": "minimum_margin", "margin_per_mwh": margin_per_mwh}})


def test_at_given_prices(installed, tmp_path):
    """Heat from the pump costs 10, 40, 50 and 20, and from the boiler 30. So the first hour fills the tank for the
    second or third, the boiler takes the other, and the pump the last. A battery can gain 150 - 30 = 120."""
    agents = [town(heat_price_per_mwh=25), with_margin("keen", 119), with_margin("proud", 121)]
    result = run_command(installed, at_prices([30, 120, 150, 60], agents), tmp_path)

    assert column(result, "schedules", "value", agent="town", variable="net_mw") == pytest.approx([-4, 0, 0, -2])
    earned = result.summary["agents"]
    assert earned["town"]["parts"] == pytest.approx({"energy": -4 * 30 - 2 * 60, "fuel": -6 * 30, "sales": 24 * 25})
    assert earned["town"]["revenue"] == pytest.approx({"energy": -240, "heat": 600})
    assert [earned[name]["profit"] for name in ("town", "keen", "proud")] == pytest.approx([180, 120, 0])
    assert set(result.summary["checks"]) == {"payments", "power_balance", "storage_limits"}
    assert json.loads((tmp_path / "out/manifest.json").read_text())["versions"]["marketsim-heat-network"] == "0.1.0"
    report = (tmp_path / "out/report.html").read_text("utf-8")
    for words in ("of town", "marketsim-heat-network 0.1.0", "offered at its cost plus a margin"):
        assert words in report


def test_in_a_cleared_market(installed, tmp_path):
    """In the first hour coal has 3 MW to spare. The battery would pay 150 - 20 for its 1 MW, and the heat pump 3 x 30
    for the other two and more, so the pump sets the price. In the second hour gas sets it, and the boiler runs."""
    generators = [unit("coal", 100, 30), unit("gas", 100, 150)]
    result = run_command(installed, cleared([97, 120], generators, [town(), with_margin("b", 20)]), tmp_path)

    assert column(result, "prices", "price") == pytest.approx([90, 150])
    assert column(result, "schedules", "value", agent="town", variable="net_mw") == pytest.approx([-2, 0])
    earned = result.summary["agents"]
    assert earned["town"]["parts"] == pytest.approx({"energy": -2 * 90, "fuel": -6 * 30})
    assert earned["b"]["profit"] == pytest.approx(150 - 90)
    assert result.summary["system"]["production_cost"] == pytest.approx(200 * 30 + 19 * 150)
    assert result.summary["checks"]["payments"] < 1e-6


@pytest.mark.usefixtures("heat_network")
@pytest.mark.parametrize("name", ["given-prices", "cleared-market"])
def test_its_own_scenarios_buy_power_for_heat(name):
    result = run(marketsim.load(EXAMPLE / f"{name}.yaml", {"time.days": 1}))
    assert result.summary["agents"]["town"]["bought_mwh"] > 0
    # In the cleared market the pump's least power does not fit into one cheap hour, whose price it would like to have.
    assert [text for text in result.summary["warnings"] if not text.startswith("Lost opportunity")] == []


def test_it_imports_only_public_names():
    public, used = {"marketsim": marketsim.__all__, "marketsim.extend": extend.__all__}, []
    for path in EXAMPLE.glob("marketsim_heat_network/*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                used += [(getattr(node, "module", alias.name), alias.name) for alias in node.names]
            assert not (isinstance(node, ast.Attribute) and node.attr.startswith("_"))
    ours = [(module, name) for module, name in used if module.partition(".")[0] == "marketsim"]
    assert ours
    assert [(module, name) for module, name in ours if name not in public.get(module, [])] == []


def test_pip_has_no_reason_to_fetch_a_marketsim_from_an_index():
    settings = tomllib.loads((EXAMPLE / "pyproject.toml").read_text("utf-8"))
    wanted = settings["project"]["dependencies"] + settings["build-system"]["requires"]
    assert not any("marketsim" in name.lower() for name in wanted)
