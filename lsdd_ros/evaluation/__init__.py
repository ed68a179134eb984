"""Scores of estimates and tracks against the truth."""
