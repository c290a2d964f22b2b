"""Whole runs that write figures: the notebooks, and the study of real data sets."""
