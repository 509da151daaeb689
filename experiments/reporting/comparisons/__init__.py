"""Our results beside the tables that the papers print.

A module here has a function `compare(plan, runs) -> Comparison`, and an experiment names it in
its `comparison` key. The printed figures are in a CSV file of the same name.
`definition.COMPARISONS` lists them. `claims.finding` makes a verdict, with its p or its interval,
and its cause as a TOML file would give it.
"""
