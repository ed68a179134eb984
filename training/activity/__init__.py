"""The network that says when a voice's owner talks."""
