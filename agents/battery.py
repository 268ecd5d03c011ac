"""The battery agent."""

from marketsim.assets.battery import BatteryAsset
from marketsim.spec.battery import Battery

from .storage import StorageAgent


class BatteryAgent(StorageAgent):
    spec_type = Battery
    asset_type = BatteryAsset
