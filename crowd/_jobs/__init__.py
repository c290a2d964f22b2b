"""Real jobs, as pandas frames: labels, reputations and the next plan."""
