"""Simulated rooms, scenes and speech, with known truth."""
