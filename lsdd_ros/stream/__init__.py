"""Audio, poses and voice activity in, windows of estimates out. No ROS, files or wall clock."""
