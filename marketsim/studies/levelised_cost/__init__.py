"""`study: levelised_cost`: what a store costs for each MWh that it generates, after He et al."""

from marketsim.studies.levelised_cost.keys import LevelisedCostStudy, describe_cost, load_cost
from marketsim.studies.levelised_cost.report import cost_page, cost_tables
from marketsim.studies.levelised_cost.run import run_cost
from marketsim.studies.study import Study

STUDY = Study(
    spec_type=LevelisedCostStudy,
    load=load_cost,
    describe=describe_cost,
    run=run_cost,
    outputs=["sensitivity"],
    page=cost_page,
    tables=cost_tables,
)
