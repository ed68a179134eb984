"""What the launch files start. Only `actions` needs ROS, so the rest is tested without it."""
