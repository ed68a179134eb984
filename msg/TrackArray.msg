# Every talker that is known at one time.

std_msgs/Header header         # stamp: capture time; frame_id: the world
geometry_msgs/Pose array_pose  # m and quaternion: the array in the world at the stamp
Track[] tracks                 # by id
