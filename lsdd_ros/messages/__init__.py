"""ROS messages to events and results, and back. Nothing here needs rclpy."""
