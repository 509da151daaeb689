"""From stored runs to curves, verdicts and pages. It runs no solver."""
