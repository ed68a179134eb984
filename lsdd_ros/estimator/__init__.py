"""The method, from a block of samples to directions with a quality."""
