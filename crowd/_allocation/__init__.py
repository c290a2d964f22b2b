"""Allocators: from a scenario and a budget to a `Plan`."""
