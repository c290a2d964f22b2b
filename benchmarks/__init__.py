"""Speed and memory, as ratios to a baseline measured in the same run: `make benchmark`."""
