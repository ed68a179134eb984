"""The methods, from spectra to directions with a quality, and the stages that they share."""
