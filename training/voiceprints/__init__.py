"""The voiceprint network, which sums up what a talker sounds like."""
