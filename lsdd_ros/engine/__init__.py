"""Calls the stages in order, and the fronts that the Python API puts on that."""
