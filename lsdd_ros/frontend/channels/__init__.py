"""Which channels the microphones are on, and which of them work."""
