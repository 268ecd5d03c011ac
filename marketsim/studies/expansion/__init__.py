"""`study: expansion`: what to build, so that building and running a system cost least together."""

import numpy as np

from marketsim.inputs.scenario.document import ScenarioError
from marketsim.inputs.scenario.draft import Draft
from marketsim.studies.expansion.case import PlanningCase
from marketsim.studies.expansion.keys import ExpansionStudy
from marketsim.studies.expansion.loading import ExpansionScenario, load_expansion
from marketsim.studies.expansion.notes import describe_expansion
from marketsim.studies.expansion.report.page import expansion_page
from marketsim.studies.expansion.report.tables import expansion_tables
from marketsim.studies.expansion.run import OUTPUTS, run_expansion
from marketsim.studies.study import Study


def _load(draft: Draft) -> ExpansionScenario:
    scenario = load_expansion(draft)
    if scenario.spec.candidates.lines and np.isinf(PlanningCase.of(scenario).widest_angles).any():
        message = "Nothing bounds the flow on a line without a limit_mw, and a candidate line needs that bound."
        remedy = "Give every line that exists a limit_mw."
        if all(line.reactance > 0 for line in scenario.grid.lines):
            remedy += " Or give every link a limit_mw, and every candidate store a largest power."
        draft.refuse([ScenarioError(("candidates", "lines"), f"{message} {remedy}")])
    return scenario


STUDY = Study(
    spec_type=ExpansionStudy,
    load=_load,
    describe=describe_expansion,
    run=run_expansion,
    outputs=OUTPUTS,
    page=expansion_page,
    tables=expansion_tables,
)
