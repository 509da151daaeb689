"""From a TOML file to a plan: the runs that an experiment needs."""
