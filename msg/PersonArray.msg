# Everybody who is known at one time. It holds no sound and no voiceprint.

std_msgs/Header header  # stamp: capture time of the newest audio; frame_id: the world
Person[] people         # by id
