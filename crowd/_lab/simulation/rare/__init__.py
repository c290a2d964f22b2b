"""Importance sampling for rare errors. `importance` says how it works."""
