"""Studies: people x conditions x settings x strategies x seeds, from a TOML file to tables, statistics and a plot."""
