"""ROS parameters, for the nodes and for commands that read their files. No ROS is needed."""
