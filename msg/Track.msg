# One talker, followed over time.

uint32 id                           # from 1; never reused while the tracker runs
float64 azimuth                     # rad, -pi to pi, from the array, counter-clockwise from the world's +x
float64 azimuth_rate                # rad/s, of the talker's own motion
float64 azimuth_stddev              # rad
bool speaking                       # is talking now
builtin_interfaces/Time last_heard  # capture time of the last estimate that joined this track
