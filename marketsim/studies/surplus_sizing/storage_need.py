"""The store that absorbs a surplus: He et al.'s power, and the energy that goes with it."""

from dataclasses import dataclass

import numpy as np

from marketsim.core.base import Array

_NOISE_MWH = 1e-6


@dataclass(frozen=True, eq=False)
class Need:
    power_mw: float
    level_mwh: Array
    """Before the first step, and after each."""
    fills_for_ever: bool
    """Whether a run that repeats leaves more in the store each time."""

    @property
    def energy_mwh(self) -> float | None:
        return None if self.fills_for_ever else float(self.level_mwh.max())


def storage_need(equivalent_mw: Array, hours: float, efficiencies: tuple[float, float], cyclic: bool) -> Need:
    """power = -min(0, lowest equivalent load)

    level[t] = max(0, level[t-1] + surplus x pumping efficiency - release / generating efficiency)

    The store releases as soon and as fast as its rating and the equivalent load allow, so no smaller one would do.
    """
    power_mw, (pumping, generating) = max(0.0, -float(equivalent_mw.min())), efficiencies
    release_mw = np.minimum(equivalent_mw, power_mw)
    net_mwh = np.append(0, np.cumsum(-hours * np.where(release_mw < 0, release_mw * pumping, release_mw / generating)))

    def levels(start_mwh: float) -> Array:
        return net_mwh - np.minimum(-start_mwh, np.minimum.accumulate(net_mwh))

    from_empty = levels(0)
    fills_for_ever = cyclic and net_mwh[-1] > _NOISE_MWH
    return Need(power_mw, levels(from_empty[-1]) if cyclic and not fills_for_ever else from_empty, bool(fills_for_ever))


def unabsorbed_mwh(equivalent_mw: Array, hours: float, efficiencies: tuple[float, float], need: Need) -> float:
    """The check: run a store of the size found, step by step, and add up the surplus that it cannot take."""
    (pumping, generating), level, lost = efficiencies, float(need.level_mwh[0]), 0.0
    size = float(need.level_mwh.max())
    for load_mw in equivalent_mw.tolist():
        if load_mw < 0:
            taken = min(-load_mw * hours, need.power_mw * hours, (size - level) / pumping)
            level, lost = level + taken * pumping, lost - load_mw * hours - taken
        else:
            level = max(0.0, level - min(load_mw, need.power_mw) * hours / generating)
    return lost
