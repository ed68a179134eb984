# Somebody who is known by their voice. The rest is of their last utterance.

uint32 id                           # from 1; never reused while doa_node runs
uint32 track_id                     # that Track may have ended, or passed to somebody else
float64 azimuth                     # rad, -pi to pi, from the array, counter-clockwise from the world's +x
builtin_interfaces/Time last_heard  # capture time of its end
