"""From real answers to probabilities that mean what they say. Start with `auto`."""
