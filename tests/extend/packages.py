"""Packages as pip would leave them, so that tests reach plug-ins through real entry points."""

import importlib
import shutil
import sys
import textwrap
import tomllib
from pathlib import Path

from marketsim.inputs.scenario.plugins import installed
from marketsim.results.provenance import software

EXAMPLE = Path(__file__).parents[2] / "examples" / "heat_network"
IMPORTS = "import numpy as np\nfrom marketsim import InputError\nfrom marketsim.extend import *\n"


class Site:
    def __init__(self, folder):
        self.folder = folder

    def __enter__(self):
        self.folder.mkdir()
        sys.path.insert(0, str(self.folder))
        return self

    def __exit__(self, *_):
        sys.path.remove(str(self.folder))
        self.start_afresh()

    def start_afresh(self):
        """Forget what a new process would not know."""
        for name, module in list(sys.modules.items()):
            if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(self.folder)):
                del sys.modules[name]
        for cached in self.folder.rglob("__pycache__"):
            shutil.rmtree(cached)
        importlib.invalidate_caches()
        installed.cache_clear()
        software.cache_clear()

    def register(self, project):
        """`project` is that table of a pyproject.toml."""
        info = self.folder / f"{project['name'].replace('-', '_')}.dist-info"
        info.mkdir(exist_ok=True)
        (info / "METADATA").write_text(f"Name: {project['name']}\nVersion: {project['version']}\n")
        lines = [
            line
            for group, points in project["entry-points"].items()
            for line in (f"[{group}]", *(f"{name} = {target}" for name, target in points.items()))
        ]
        (info / "entry_points.txt").write_text("\n".join(lines))
        self.start_afresh()

    def install(self, source, agents=None, strategies=None, name="acme", version="1.0"):
        """One module, after three lines of imports. `agents` and `strategies` give a class of it for each word."""
        (self.folder / f"{name}.py").write_text(IMPORTS + textwrap.dedent(source))
        groups = {"marketsim.agents": agents or {}, "marketsim.strategies": strategies or {}}
        points = {group: {word: f"{name}:{of}" for word, of in own.items()} for group, own in groups.items()}
        self.register({"name": name, "version": version, "entry-points": points})

    def install_agent(self, body, keys="", **options):
        """`kind: own`, with these lines as its `build`. Returns the section of such an agent."""
        lines = [f"    {line}" for line in textwrap.dedent(keys).splitlines()]
        source = ["class Own(Agent):", *lines, "    def build(self, model):", _indented(body)]
        self.install("\n".join(source), agents={"own": "Own"}, **options)
        return {"name": "a", "kind": "own"}

    def install_strategy(self, body, keys="", **options):
        """`strategy: own`, with these lines as its `bid`."""
        lines = [f"    {line}" for line in textwrap.dedent(keys).splitlines()]
        source = ["class Own(Strategy):", *lines, "    def bid(self, auction):", _indented(body)]
        self.install("\n".join(source), strategies={"own": "Own"}, **options)

    def install_example(self):
        shutil.copytree(EXAMPLE / "marketsim_heat_network", self.folder / "marketsim_heat_network")
        self.register(tomllib.loads((EXAMPLE / "pyproject.toml").read_text("utf-8"))["project"])


def _indented(body):
    return textwrap.indent(textwrap.dedent(body).strip("\n"), " " * 8)


def town(**keys):
    """6 MW of heat. The pump lifts from -23.15 to 26.85 degrees at half the ideal 300 / 50, so 1 MW gives 3 of heat."""
    pump = {"max_mw": 4, "supply_c": 26.85, "carnot_share": 0.5, **keys.pop("heat_pump", {})}
    plant = {"demand_mw": 6, "outdoor_c": -23.15, "heat_pump": pump, "boiler_mw": 6, "fuel_cost_per_mwh": 30}
    return {"name": "town", "kind": "heat_network", **plant, "tank_mwh": 6, "tank_initial_mwh": 0, **keys}
