"""Users' tables as rectangles of cells, before anything is known about what they mean."""

from marketsim.inputs.sheets.files import read_sheets
from marketsim.inputs.sheets.frames import frame_sheet
from marketsim.inputs.sheets.sheet import Sheet, named_sheet, naming_warnings

__all__ = ["Sheet", "frame_sheet", "named_sheet", "naming_warnings", "read_sheets"]
