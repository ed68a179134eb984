"""What the canceller says of itself, and its words for a reference that it cannot use."""

import math
from dataclasses import dataclass, field

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.files import has_board_reference
from lsdd_ros.frontend.echo.search import LONGEST_DELAY_S

NO_REFERENCE, SILENT, SEARCHING, CANCELLING, UNUSED = (
    "no reference",
    "silent",
    "searching",
    "cancelling",
    "unused",
)

_LEFT_ALONE = "so no echo is cancelled"
NEVER_SOUNDED = f"the playback's reference has been silent throughout, {_LEFT_ALONE}"
NOT_HEARD = (
    f"the playback's reference is not heard in the microphones, {_LEFT_ALONE}: it is unrelated "
    f"to what is played, it is early or late by more than {LONGEST_DELAY_S:g} s, or the "
    "loudspeaker is off"
)
MICROPHONE = (
    f"the playback's reference is really a microphone, or made from one, {_LEFT_ALONE}; check "
    "reference_channels, and the order of the channels"
)
NOT_FINITE = (
    "the playback's reference holds NaN or infinite samples, whose echo is not cancelled; check "
    "its sample format"
)
CUT_OFF = (
    "the playback's reference is cut off while the loudspeaker plays on, and the rest of the echo "
    "is not cancelled; check what sends it"
)
OTHER_CLOCK = (
    f"the playback's reference is stamped on another clock than the audio, {_LEFT_ALONE}; give "
    "both the same use_sim_time"
)
OVERDUE = (
    f"the playback's reference arrives too late, after its echo, {_LEFT_ALONE}; send it sooner, "
    "or raise max_wait_s"
)


@dataclass
class EchoStatus:
    """The figures are those of the last playback whose echo was found."""

    state: str = NO_REFERENCE
    delay_s: float = math.nan  # of the echo after the reference
    drift_ppm: float = math.nan  # by which the reference's sound card runs fast
    removed_db: float = math.nan  # by the filter alone, where the loudspeaker was loudest
    channels: tuple[int, ...] = ()  # where the stream has a reference of its own
    is_apart: bool = False  # whether the reference comes apart from the microphones' stream
    has_sounded: bool = False
    unheard_s: float = 0.0  # of playback, since an echo was last found
    suspicion: str = ""  # why the last search failed, until an echo has been found
    refusal: str = ""  # why the reference is not used
    mishaps: dict[str, None] = field(default_factory=dict)  # since `take_warnings`

    def take_warnings(self) -> list[str]:
        mishaps, self.mishaps = self.mishaps, {}
        return list(filter(None, [self.refusal, *mishaps]))

    def last_word(self) -> str:
        """At the end of a recording, why a playback too short for a `refusal` was not cancelled."""
        return self.suspicion if math.isnan(self.delay_s) and not self.refusal else ""


def silence_warning(echo: EchoStatus, array: MicArray) -> str:
    """A board has its playback channel whether or not it is used, so that one may be silent."""
    is_given = echo.is_apart or (array.reference_channels and not has_board_reference(array))
    return NEVER_SOUNDED if is_given and not echo.has_sounded else ""
