"""`study: surplus_sizing`: the storage that absorbs the surplus over a coal fleet, after He et al."""

from marketsim.studies.study import Study
from marketsim.studies.surplus_sizing.keys import SurplusStudy, describe_surplus, load_surplus
from marketsim.studies.surplus_sizing.report.page import surplus_page, surplus_tables
from marketsim.studies.surplus_sizing.run import run_surplus

STUDY = Study(
    spec_type=SurplusStudy,
    load=load_surplus,
    describe=describe_surplus,
    run=run_surplus,
    outputs=["cases", "balance", "must_take", "levels"],
    page=surplus_page,
    tables=surplus_tables,
)
