"""The pumped hydro plant agent."""

from marketsim.agents.pumped_hydro_asset import PumpedHydroAsset
from marketsim.agents.pumped_hydro_keys import PumpedHydro
from marketsim.agents.storage import StorageAgent


class PumpedHydroAgent(StorageAgent):
    spec_type = PumpedHydro
    asset_type = PumpedHydroAsset
