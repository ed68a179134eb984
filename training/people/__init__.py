"""The network that knows a person again by their separated voice."""
