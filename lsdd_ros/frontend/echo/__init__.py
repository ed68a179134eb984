"""Cancels the echo of what the rig plays, from a reference of that playback."""
