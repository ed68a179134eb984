"""Where people are talking, in the world frame. The public names are in lsdd_ros.api."""
