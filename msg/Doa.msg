# The direction from the array to one talker. What a method does not estimate is NaN.

float64 azimuth                  # rad, -pi to pi, counter-clockwise from the world's +x
float64 elevation                # rad, above the world's xy plane
geometry_msgs/Vector3 direction  # unit vector in the world; level if the elevation is NaN
float64 array_azimuth            # rad, in the array's frame at the middle of the window
float64 quality                  # ratio Q: its weight over that of the heaviest clutter; with wq, of the first cluster left out
float64 weight                   # no unit: the sum of the cluster's bin weights
float64 probability              # 0 to 1: that a person talks within 25 degrees of the azimuth
float64 azimuth_stddev           # rad: of the azimuth's error, if it is under 25 degrees
