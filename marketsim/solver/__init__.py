"""Solving Pyomo models with HiGHS. No other layer touches the solver."""
