# What one person said between two pauses. It is published within a second of its end.

std_msgs/Header header       # stamp: capture time of the first sample; frame_id: the world
builtin_interfaces/Time end  # capture time of the end of the last sample
uint32 person_id             # from 1; never reused while doa_node runs
uint32 track_id              # the Track that it came from
float64 azimuth              # rad, -pi to pi, from the array, counter-clockwise from the world's +x
uint32 sample_rate           # Hz
float32[] samples            # the separated voice: mono, with full scale 1
