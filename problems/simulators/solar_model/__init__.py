"""Our fast model of solar's instance 6: a day of a molten-salt plant, in SI units.

The equations and constants are those of the program of Andrés-Thió and others, "Solar: a solar
thermal power plant simulator for blackbox optimization benchmarking". The numerical methods
are ours. docs/solar6-model.md says how closely the two agree.
"""
