"""The networks' weights, what each was trained on and for, and their notice."""
