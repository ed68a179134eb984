"""The separator's mask."""
