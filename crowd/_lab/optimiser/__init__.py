"""Beyond the paper: provably best plans, for a budget or for a target error."""
