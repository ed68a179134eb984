"""Simulated scenes, measures and reports."""
