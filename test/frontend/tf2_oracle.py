"""Answers look-ups with the real tf2 buffer. Run by the system's Python; JSON in and out."""

import json
import sys

import rospy
import tf2_py
from geometry_msgs.msg import TransformStamped

question = json.load(sys.stdin)
buffer = tf2_py.BufferCore(rospy.Duration(10_000))
for stamp, position, quaternion, parent, child, static in question["poses"]:
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, rospy.Time.from_sec(stamp)
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y, shift.z = position
    turn.x, turn.y, turn.z, turn.w = quaternion
    (buffer.set_transform_static if static else buffer.set_transform)(message, "test")
answers = []
for time in question["times"]:
    try:
        found = buffer.lookup_transform_core(*question["frames"], rospy.Time.from_sec(time))
    except tf2_py.TransformException:
        answers.append(None)
    else:
        shift, turn = found.transform.translation, found.transform.rotation
        answers.append([shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w])
print(json.dumps(answers))
