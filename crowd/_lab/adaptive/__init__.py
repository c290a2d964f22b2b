"""Buying answers in rounds. Start with `policy`."""
