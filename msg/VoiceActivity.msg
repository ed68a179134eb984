# Who is talking. It holds until the next message.

int16 UNKNOWN=-1        # somebody is talking, and the number is not known

std_msgs/Header header  # stamp: capture time from which this holds
int16 talkers           # count, without the wearer; 0 in silence, or UNKNOWN
bool own_voice          # the wearer, or the robot itself, is talking
