"""The pumped hydro plant agent."""

from marketsim.assets.pumped_hydro import PumpedHydroAsset
from marketsim.spec.pumped_hydro import PumpedHydro

from .storage import StorageAgent


class PumpedHydroAgent(StorageAgent):
    spec_type = PumpedHydro
    asset_type = PumpedHydroAsset
