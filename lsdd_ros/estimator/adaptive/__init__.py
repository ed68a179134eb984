"""The adaptive method: LSDD-wQ with its settings derived from the array, and a confidence."""
