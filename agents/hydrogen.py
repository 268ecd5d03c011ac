"""The hydrogen plant agent."""

from marketsim.assets.hydrogen import HydrogenAsset
from marketsim.spec.hydrogen import Hydrogen

from .storage import StorageAgent


class HydrogenAgent(StorageAgent):
    spec_type = Hydrogen
    asset_type = HydrogenAsset
