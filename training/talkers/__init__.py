"""The talker network, which tells people from other sounds and from echoes."""
