"""doa_node's topics for utterances and people, and the service that forgets them."""

import time
from typing import Any

from std_srvs.srv import Trigger

from lsdd_ros.core.results import Person
from lsdd_ros.frontend.frontend import FrontEnd
from lsdd_ros.messages.types import PERSON_ARRAY, UTTERANCE
from lsdd_ros.nodes.audience import Audience
from lsdd_ros.nodes.base import BaseNode, message_class, messages
from lsdd_ros.people.diarization import Said
from lsdd_ros.people.people import People

_DEPTH = 20
_REPEAT_S = 1.0


class PeopleOutputs:
    def __init__(self, node: BaseNode, people: People, frontend: FrontEnd) -> None:
        self._people, self._frontend = people, frontend
        self._utterances = node.create_publisher(message_class(UTTERANCE), "utterances", _DEPTH)
        self._list = node.create_publisher(message_class(PERSON_ARRAY), "people", _DEPTH)
        self.publishers = [self._utterances, self._list]
        node.create_service(Trigger, "forget_people", self._forget)
        self._audience = Audience()
        self._listed: list[Person] = []
        self._repeat_at_s = 0.0

    def is_listened_to(self, length: int) -> bool:
        """`length` is as for `Audience.note`."""
        self._audience.note(self._utterances.get_subscription_count(), length)
        return bool(self._audience or self._list.get_subscription_count())

    def publish(self, said: list[Said]) -> None:
        """The list goes out when it changes, and now and then for those who are new."""
        frame = self._frontend.poses.world_frame
        for utterance, _ in said:
            if self._audience.has_heard_start(utterance):
                self._utterances.publish(messages.utterance(utterance, frame))
        known, now_s = self._people.known, time.monotonic()
        if known != self._listed or now_s > self._repeat_at_s:
            self._listed, self._repeat_at_s = known, now_s + _REPEAT_S
            if self._list.get_subscription_count():
                self._list.publish(messages.people(self._frontend.now_s, frame, known))

    def _forget(self, _: Any, response: Any) -> Any:
        response.success, response.message = True, f"people forgotten: {len(self._people.known)}"
        self._people.forget()
        return response
