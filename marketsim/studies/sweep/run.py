"""Run every point, and sum them up."""

from collections import defaultdict
from dataclasses import replace

from marketsim.core.base import counted
from marketsim.results.result import Result
from marketsim.runtime.job import Job
from marketsim.studies.study import finish
from marketsim.studies.sweep.findings import findings_of
from marketsim.studies.sweep.notes import assumptions, warnings
from marketsim.studies.sweep.runner import Runner
from marketsim.studies.sweep.scenario import SweepScenario
from marketsim.studies.sweep.summary import summary_of
from marketsim.studies.sweep.tables import tables_of


def run_sweep(scenario: SweepScenario, job: Job) -> Result:
    runner = Runner(scenario, job)
    if saved := runner.count_saved(scenario.planned_runs()):
        job.announce(f"Going on from {counted(saved, 'saved run')}.")
    findings = findings_of(scenario, runner)
    figures = summary_of(scenario, findings, runner.outcomes)
    checks: dict[str, float] = defaultdict(float)
    for outcome in runner.outcomes.values():
        for kind, violation in outcome.checks.items():
            checks[kind] = max(checks[kind], abs(violation))
    return finish(
        replace(scenario, notes=[], warnings=[]),  # The runs have said these again.
        figures,
        tables_of(scenario, figures, findings, runner.outcomes),
        checks=checks,
        assumptions=assumptions(scenario, figures, findings),
        warnings=warnings(scenario, figures, findings, runner.outcomes),
    )
