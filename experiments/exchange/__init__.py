"""Histories and cost tables in the files of other tools. docs/data.md has the formats."""

FORMATS = ("evaluations", "runnerpost", "costs", "perprof")
IMPORT_FORMATS = (*FORMATS, "solar")
