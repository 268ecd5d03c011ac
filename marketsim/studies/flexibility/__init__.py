"""`study: flexibility`: the changes of power that a pumped hydro plant can make, after Feng et al."""

from marketsim.studies.flexibility.keys import FlexibilityStudy
from marketsim.studies.flexibility.loading import describe_flexibility, load_flexibility
from marketsim.studies.flexibility.report.page import flexibility_page, flexibility_tables
from marketsim.studies.flexibility.run import run_flexibility
from marketsim.studies.study import Study

STUDY = Study(
    spec_type=FlexibilityStudy,
    load=load_flexibility,
    describe=describe_flexibility,
    run=run_flexibility,
    outputs=["states", "bands", "battery_ratings"],
    page=flexibility_page,
    tables=flexibility_tables,
)
