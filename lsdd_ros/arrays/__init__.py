"""Microphone arrays: geometry, presets and steering vectors."""
