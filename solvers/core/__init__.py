"""What every solver runs on: the evaluator, the contract, and `solve`."""
