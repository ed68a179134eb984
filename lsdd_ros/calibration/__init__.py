"""What a rig can learn about itself from recordings."""
