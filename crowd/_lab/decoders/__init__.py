"""Decoders: from a graph with a label on each edge to a score for each task."""
