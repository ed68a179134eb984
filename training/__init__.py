"""Trains the talker network. Run `python -m training` from the checkout's root."""

from lsdd_ros.core.threads import use_one_thread

use_one_thread()
