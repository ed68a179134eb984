"""Turn to whoever calls, answer when they have finished, and stop when somebody interrupts.

The arguments are the command that plays the answer, such as: aplay answer.wav
"""

import math
import subprocess
import sys

import rclpy
from geometry_msgs.msg import Twist

from lsdd_ros.msg import TrackArray, Utterance

FASTEST_RAD_S = 0.8
PAUSE_S = 0.75  # An utterance comes so long after its end, and that is when the answer starts.

caller = None  # the id of the track to face
player = None  # the process that plays the answer
answered_s = 0.0


def seconds(stamp) -> float:
    return stamp.sec + stamp.nanosec * 1e-9


def is_answering() -> bool:
    return player is not None and player.poll() is None


def on_tracks(message: TrackArray) -> None:
    global caller
    for track in message.tracks:
        if track.speaking and track.id != caller and not is_speaking(message, caller):
            caller = track.id
            print(f"turning to track {caller} at {math.degrees(track.azimuth):.0f}°", flush=True)
        if is_answering() and seconds(track.last_heard) > answered_s:
            player.terminate()
            player.wait()
            print(f"interrupted by track {track.id}", flush=True)
    turn(message)


def is_speaking(message: TrackArray, track_id) -> bool:
    return any(track.speaking for track in message.tracks if track.id == track_id)


def turn(message: TrackArray) -> None:
    """Azimuths are in the world, so take off the way that the array faces."""
    q, command = message.array_pose.orientation, Twist()
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y**2 + q.z**2))
    for track in message.tracks:
        if track.id == caller:
            error = math.remainder(track.azimuth - yaw, math.tau)
            command.angular.z = min(max(error, -FASTEST_RAD_S), FASTEST_RAD_S)
    wheels.publish(command)


def on_utterance(said: Utterance) -> None:
    global player, answered_s
    if said.track_id == caller and not is_answering():
        print(f"answering person {said.person_id}", flush=True)
        player = subprocess.Popen(sys.argv[1:])
        answered_s = seconds(said.end) + PAUSE_S


if len(sys.argv) < 2:
    sys.exit(__doc__)
rclpy.init()
node = rclpy.create_node("turn_and_answer")
wheels = node.create_publisher(Twist, "cmd_vel", 10)
node.create_subscription(TrackArray, "tracks", on_tracks, 10)
node.create_subscription(Utterance, "utterances", on_utterance, 10)
rclpy.spin(node)
