# What doa_node's echo canceller is doing, several times a second while somebody subscribes.
# The figures are those of the last playback whose echo was found, and NaN before there was one.

std_msgs/Header header  # stamp: capture time of the newest audio; frame_id: the array's frame
string state            # no reference, silent, searching, cancelling or unused
uint16[] channels       # those of the stream that carry the reference, from 0; empty for a topic
float32 delay           # s, by which the echo comes after its reference
float32 drift           # parts per million, by which the reference's sound card runs fast
float32 removed         # dB, by which the microphones are quieter without the echo
