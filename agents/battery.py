"""The battery agent."""

from marketsim.agents.battery_asset import BatteryAsset
from marketsim.agents.battery_keys import Battery
from marketsim.agents.storage import StorageAgent


class BatteryAgent(StorageAgent):
    spec_type = Battery
    asset_type = BatteryAsset
