"""Audio, poses and voice activity in; one cleaned signal, in frames and windows, out."""
