"""`study: calibration`: the values of some keys that bring a cleared market's price nearest to an observed one."""

from marketsim.studies.calibration.keys import CalibrationStudy
from marketsim.studies.calibration.loading import load_calibration
from marketsim.studies.calibration.notes import describe_calibration
from marketsim.studies.calibration.report import calibration_page, calibration_tables, compared_figures
from marketsim.studies.calibration.run import OUTPUTS, run_calibration
from marketsim.studies.study import Study

STUDY = Study(
    spec_type=CalibrationStudy,
    load=load_calibration,
    describe=describe_calibration,
    run=run_calibration,
    outputs=OUTPUTS,
    page=calibration_page,
    tables=calibration_tables,
    compared=compared_figures,
)
