"""Estimates in, talkers with identities out."""
