"""Follow one talker with Stone Soup's probabilistic data association, from the doa topic."""

import math
from datetime import datetime, timezone

import numpy as np
import rclpy
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import ConstantVelocity
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.angle import Bearing
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.types.track import Track
from stonesoup.updater.kalman import KalmanUpdater
from stonesoup.updater.probability import PDAUpdater

from lsdd_ros.msg import Doa, DoaArray

gate = PDAHypothesiser(
    KalmanPredictor(ConstantVelocity(0.02)), KalmanUpdater(), clutter_spatial_density=0.05
)
track = Track()


def detection(doa: Doa, time: datetime) -> Detection:
    """A Bearing wraps at the back, and each estimate brings its own variance."""
    model = LinearGaussian(
        ndim_state=2, mapping=[0], noise_covar=np.array([[doa.azimuth_stddev**2]])
    )
    return Detection([Bearing(doa.azimuth)], timestamp=time, measurement_model=model)


def on_doa(message: DoaArray) -> None:
    stamp = message.header.stamp
    time = datetime.fromtimestamp(stamp.sec + stamp.nanosec * 1e-9, timezone.utc)
    detections = [detection(doa, time) for doa in message.estimates if doa.probability > 0.5]
    if detections and not track:
        start = [detections[0].state_vector[0], 0.0]
        track.append(GaussianState(start, np.diag([0.01, 0.1]), time))
    elif detections:
        updater = PDAUpdater(detections[0].measurement_model)
        track.append(updater.update(gate.hypothesise(track, set(detections), time), gm_method=True))
        print(f"track at {math.degrees(track.state_vector[0]):.0f}°", flush=True)


rclpy.init()
node = rclpy.create_node("stone_soup")
node.create_subscription(DoaArray, "doa", on_doa, 10)
rclpy.spin(node)
