"""The scenario that is served, and its versions under other values of the levers."""

import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence

from marketsim.app.live.levers import levers_of
from marketsim.inputs.memo import ReadCache, reading_once
from marketsim.inputs.scenario.document import ScenarioError
from marketsim.inputs.scenario.draft import Draft
from marketsim.inputs.scenario.overrides import parse_setting
from marketsim.market.scenario import MarketScenario
from marketsim.studies.registry import STUDIES, SWEEP, load_scenario

Moves = Mapping[str, float]
"""By lever: the value of each slider that is not where the scenario has it."""

_SWEEP_NOTE = "The sweep is left out. The view shows one run, with the scenario's keys as they are written."


class Source:
    """Its files are read once, so that an edit on disk cannot pass for the effect of a slider."""

    def __init__(self, scenario: str, settings: Sequence[str] = ()) -> None:
        self._name, self._settings = scenario, list(settings)
        self._draft = Draft.open(scenario, map(parse_setting, settings))
        self._files: ReadCache = {}
        self.notes: list[str] = []
        study = self._draft.data.get("study", "market")
        if study != "market" and study in STUDIES:
            message = f"The live view steps through a market's auctions, and this study is '{study}'."
            self._draft.refuse([ScenarioError(("study",), f"{message} Use 'marketsim run' for it.")])
        if self._draft.data.pop(SWEEP, None) is not None:
            self._settings.append(f"{SWEEP}=null")
            self.notes.append(_SWEEP_NOTE)
        self.scenario = self.load({})
        self.levers, self.auctions = list(levers_of(self.scenario)), len(self.scenario.windows)
        self.period = "day" if self.scenario.spec.market.period_hours is None else "auction"
        """What the page calls one step of the model."""

    def load(self, moves: Moves) -> MarketScenario:
        """Through the very settings that `command` shows, so that the two cannot differ."""
        with reading_once(self._files):
            scenario = load_scenario(self._draft.variant(map(parse_setting, _as_settings(moves))))
        assert isinstance(scenario, MarketScenario)
        return scenario

    def command(self, moves: Moves) -> str:
        """What to type for the same run."""
        settings = [word for setting in (*self._settings, *_as_settings(moves)) for word in ("--set", setting)]
        words = ["marketsim", "run", self._name, *settings]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _as_settings(moves: Moves) -> list[str]:
    return [f"policy.{key}={str(float(value)).removesuffix('.0')}" for key, value in sorted(moves.items())]
