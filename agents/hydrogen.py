"""The hydrogen plant agent."""

from marketsim.agents.hydrogen_asset import HydrogenAsset
from marketsim.agents.hydrogen_keys import Hydrogen
from marketsim.agents.storage import StorageAgent


class HydrogenAgent(StorageAgent):
    spec_type = Hydrogen
    asset_type = HydrogenAsset
