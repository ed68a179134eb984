"""doa_node, held up after each look at the audio and before its look at the other topics."""

import sys
import time

from lsdd_ros.nodes import doa_node
from lsdd_ros.nodes.inputs import Inputs

take_context = Inputs.take_context


def take_context_late(inputs):
    if inputs.audio.publishers:
        time.sleep(0.2)
    return take_context(inputs)


if __name__ == "__main__":
    Inputs.take_context = take_context_late
    sys.exit(doa_node.main())
