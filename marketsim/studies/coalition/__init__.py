"""`study: coalition`: what each group of a coalition's members could earn, who gets what, and whether that holds."""

from marketsim.studies.coalition.keys import CoalitionStudy
from marketsim.studies.coalition.loading import load_coalition
from marketsim.studies.coalition.notes import describe_coalition
from marketsim.studies.coalition.report.page import coalition_page, coalition_tables, compared_figures
from marketsim.studies.coalition.run import OUTPUTS, run_coalition
from marketsim.studies.study import Study

STUDY = Study(
    spec_type=CoalitionStudy,
    load=load_coalition,
    describe=describe_coalition,
    run=run_coalition,
    outputs=OUTPUTS,
    page=coalition_page,
    tables=coalition_tables,
    compared=compared_figures,
)
