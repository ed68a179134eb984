"""Sound files and sound cards."""
