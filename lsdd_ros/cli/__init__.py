"""The lsdd command."""
