"""The timbre network, which tells a voice from other sounds by its spectrogram alone."""
