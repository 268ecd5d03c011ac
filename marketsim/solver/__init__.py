"""Solving Pyomo models with HiGHS. No other layer touches the solver."""

import sys
from importlib import import_module

# If Pyomo finds SciPy loaded, or sees it load, it loads all of `scipy.stats`. That takes half a second, and nothing
# here uses it. Out of its sight, SciPy stays among the libraries that it loads on first use.
_scipy = import_module("scipy")
del sys.modules["scipy"]
try:
    import_module("pyomo.common.dependencies")
finally:
    sys.modules["scipy"] = _scipy
