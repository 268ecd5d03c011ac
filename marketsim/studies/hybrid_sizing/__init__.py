"""`study: hybrid_sizing`: the battery for a plant of pumped hydro and PV that follows orders, after Feng et al."""

from marketsim.studies.hybrid_sizing.keys import HybridStudy
from marketsim.studies.hybrid_sizing.loading import load_hybrid
from marketsim.studies.hybrid_sizing.notes import describe_hybrid
from marketsim.studies.hybrid_sizing.report.page import hybrid_page
from marketsim.studies.hybrid_sizing.report.tables import hybrid_tables
from marketsim.studies.hybrid_sizing.run import run_hybrid
from marketsim.studies.study import Study

STUDY = Study(
    spec_type=HybridStudy,
    load=load_hybrid,
    describe=describe_hybrid,
    run=run_hybrid,
    outputs=["accounts", "dispatch", "short_runs", "states", "typical_days"],
    page=hybrid_page,
    tables=hybrid_tables,
)
