"""The importer for the Reliability Test System of the Grid Modernization Laboratory Consortium."""

from pathlib import Path

from marketsim.core.clock import Clock
from marketsim.core.errors import InputError
from marketsim.inputs.grids.errors import note_on
from marketsim.inputs.grids.rts_folder import SourceFolder
from marketsim.inputs.grids.rts_network import read_buses, read_lines, read_links
from marketsim.inputs.grids.rts_reserves import BACKING_HOURS, read_reserves
from marketsim.inputs.grids.rts_series import DAY_AHEAD, REAL_TIME, Profiles, time_zone_notes
from marketsim.inputs.grids.rts_units import Fleet
from marketsim.inputs.keys.system import ImportedGrid

ALWAYS = (
    "The network is lossless and held to its continuous ratings. Reactive power, voltages, emergency ratings and "
    "outages of lines and units are left out.",
    "RTS-GMLC gives no initial state, so the first step is free. Nor does it limit output at a start or stop, so that "
    "limit is the larger of a unit's minimum and one step's ramp.",
    "Emissions are the CO2 of running. Those of start-up fuel, and all other pollutants, are left out.",
)
ON_RESERVES = (
    "RTS-GMLC gives its reserves no shortage price, deployment, mileage or duration. They take the default shortage "
    f"price and are never called. Storage agents may sell them, and must back an award for {BACKING_HOURS:g} hour."
)


def import_rts_gmlc(path: Path, clock: Clock, real_time: Clock | None) -> ImportedGrid:
    folder = SourceFolder(path)
    forecast = Profiles(folder, DAY_AHEAD, clock)
    actual = Profiles(folder, REAL_TIME, real_time) if real_time else None
    for table in map(folder.table, ("bus.csv", "gen.csv")):
        if not table.cells:
            raise InputError(f"{table.path} has a header but no rows. Restore them.")
    buses = read_buses(folder, forecast, actual)
    lines = read_lines(folder, buses)
    links = read_links(folder, buses, lines)
    reserves = read_reserves(folder, forecast, {bus.region for bus in buses.values() if bus.region})
    fleet = Fleet(folder, buses, reserves, forecast, actual)
    generators = fleet.generators()
    unused = [f"{row.text('Parameter')} of {row.text('Object')}" for row in forecast.unused]
    notes = [
        *fleet.notes(),
        *ALWAYS,
        *([ON_RESERVES] if reserves.products else []),
        *note_on(unused, "Day-ahead series that match nothing imported are left out"),
        *(_real_time_notes(actual) if actual else []),
        *time_zone_notes(clock),
    ]
    return ImportedGrid(
        list(buses.values()),
        generators,
        lines,
        links,
        reserves.products,
        usually_left_out=fleet.names_of_type("CSP"),
        notes=notes,
        files=folder.files,
    )


def _real_time_notes(actual: Profiles) -> list[str]:
    unused = sorted({row.text("Parameter") for row in actual.unused})
    return [
        "RTS-GMLC does not say which units can start in real time. Its combustion turbines are taken to be able to.",
        *note_on(actual.absent_files, "These real-time files are absent, so their actual values are not imported"),
        *note_on(unused, "The day-ahead series also hold in real time for these parameters of the pointers"),
    ]
