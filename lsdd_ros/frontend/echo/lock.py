"""Whether a reference is heard in the microphones, and with what delay."""

import math

import numpy as np

from lsdd_ros.arrays.array import MicArray
from lsdd_ros.arrays.steering import SOUND_SPEED_M_S
from lsdd_ros.frontend.clock import SampleClock
from lsdd_ros.frontend.echo import status as words
from lsdd_ros.frontend.echo.alignment import Alignment
from lsdd_ros.frontend.echo.frames import EchoFrames, without_garbage
from lsdd_ros.frontend.echo.playbacks import TimedReference
from lsdd_ros.frontend.echo.reference import Reference
from lsdd_ros.frontend.echo.search import HEARD_S, LONGEST_DELAY_S, PLAYED_S, Finding, find_echo
from lsdd_ros.frontend.echo.status import EchoStatus
from lsdd_ros.frontend.echo.subtraction import Played, Subtraction, Tally
from lsdd_ros.frontend.samples import SampleBuffer

KEPT_S = PLAYED_S + LONGEST_DELAY_S  # how far back it may look
_SEARCH_EVERY_S, _SELDOM_S = 0.125, 1.0  # the second once the reference is refused
_HOLD_S = 1.0
_STALE_AFTER_S = 4.0  # of silence, after which a sound card may wake up with another latency
_SLACK_S = 0.05  # beyond the time that the microphones wait for a reference
_REFUSE_AFTER_S = 2.5  # of playback whose echo is not found
_CHECK_FRAMES, _SEARCH_EVERY_CHECKS = 16, 8
_FAINT = 0.05  # An echo under this share of what is heard may be none.
_STRIKES = 6  # So many checks in a row without an echo end the lock.
_REMOVED_MEMORY = 0.75  # from one check to the next


class Lock:
    """Its methods count in samples of the microphones, and it keeps the `EchoStatus` up to date."""

    def __init__(
        self,
        reference: Reference,
        heard: SampleBuffer,
        clock: SampleClock,
        array: MicArray,
        status: EchoStatus,
    ) -> None:
        self.reference = reference
        self.alignment = Alignment(clock.rate_hz, reference.rate_hz)
        self.is_found = False
        self.power_gain = 0.0  # from the reference to its echo, roughly
        self.searched = 0  # the sample at which the last search ended
        self._heard, self._clock, self._status = heard, clock, status
        self._rate_hz = clock.rate_hz
        self._frames = EchoFrames(reference.rate_hz)
        self._crossing_s = array.span_m() / SOUND_SPEED_M_S
        self._channels: tuple[int, ...] = ()  # of the working microphones
        self._hold_until = 0.0
        self._strikes = self._weak_checks = self._unsearched_checks = 0
        self._has_cancelled = False  # much, in this passage
        self._powers: np.ndarray = np.zeros(2)  # heard, and left
        self._delay_s = 0.0

    @property
    def holds(self) -> bool:
        """Whether the microphones' samples are to wait for the next search."""
        return self.searched < self._hold_until

    def prepare(self, sample: int, channels: tuple[int, ...]) -> None:
        """Until the echo is found, the stamps and any earlier delay say where it may be."""
        self._channels = channels
        if not self.is_found:
            place = self._stamped_place(sample) - self._delay_s * self.reference.rate_hz
            self.alignment.move(sample, place)

    def is_ready(self, sample: int) -> bool:
        """Whether a passage that starts at this sample can be cancelled without another search."""
        is_stale = sample - self.searched > _STALE_AFTER_S * self._rate_hz
        return self.is_found and not is_stale and not self.holds

    def known_until(self, wait_s: float) -> int:
        """How far both the microphones and the reference have come. One that is overdue is over."""
        count = self._heard.count
        known = math.floor(self.alignment.sample_at(self.reference.samples.count) + 1e-3)
        if count - known > (wait_s + _SLACK_S + max(-self._delay_s, 0)) * self._rate_hz:
            self.reference.passed_over = self.alignment.place_of(count)
            return count
        return min(count, known)

    def onset_from(self, sample: int) -> float:
        """The first sample from this one on that may hold an echo, or infinity."""
        place = self.alignment.place_of(sample)
        sound = self.reference.next_sound(place)
        if sound == place or sound == math.inf:
            return sample if sound == place else sound
        return max(math.floor(self.alignment.sample_at(sound)), sample)

    def played(self, start: int, channels: int) -> Played:
        """The frame of the reference whose echo starts at this sample."""
        place = self.alignment.place_of(start)
        first = round(place)
        samples = self.reference.take(first, first + self._frames.length, channels)
        return Played(samples, place - first, self._frames)

    def channel_count(self, stop: int) -> int:
        """How many of the reference's channels have differed, until this sample's echo."""
        return self.reference.distinct_channels(self.alignment.place_of(stop))

    def search_due(self, sample: int) -> int:
        """When to search next, for playback that sounds at this sample, unless `is_ready`."""
        status = self._status
        status.has_sounded = True
        status.state = words.UNUSED if status.refusal else words.SEARCHING
        every = round((_SELDOM_S if status.refusal else _SEARCH_EVERY_S) * self._rate_hz)
        if sample > self.searched + every or not self.searched:  # The passage has just begun.
            self.searched = max(sample, 1)
            self._hold_until = 0 if status.refusal else sample + _HOLD_S * self._rate_hz
        return self.searched + every

    def search(self, sample: int) -> None:
        """Look for the echo in what was heard until this sample."""
        elapsed_s, self.searched = (sample - self.searched) / self._rate_hz, sample
        finding, refusal = self._find(sample), words.NOT_HEARD
        if finding and self._is_microphone(sample, finding):
            refusal, self.is_found = words.MICROPHONE, False
        elif finding:
            self._take_up(sample, finding)
            return
        if self.is_found:  # It may be a short sound, for which the earlier delay will do.
            return
        self._status.unheard_s += elapsed_s
        if finding or not self._status.suspicion:
            self._status.suspicion = refusal
        if self._status.unheard_s >= _REFUSE_AFTER_S:
            self._status.refusal = self._status.suspicion

    def check(self, sample: int, subtraction: Subtraction) -> bool:
        """Now and then, see how the filter does. Say if it is to distrust what it has learnt."""
        tally = subtraction.tally
        if tally.frames < _CHECK_FRAMES:
            return False
        subtraction.tally, shift_s = Tally(), subtraction.shift_s()
        elapsed_s, self.searched = (sample - self.searched) / self._rate_hz, sample
        if not tally.played:
            return False
        if shift_s is not None and not tally.is_misled and 2 * tally.played > tally.frames:
            self.alignment.follow(sample, shift_s / elapsed_s)
        self._report(sample, tally)
        self._weak_checks = self._weak_checks + 1 if tally.is_weak else 0
        self._has_cancelled |= tally.is_strong
        self._unsearched_checks += 1
        in_trouble = tally.is_misled or self._strikes or 0 < self._weak_checks <= _STRIKES
        if in_trouble or self._unsearched_checks >= _SEARCH_EVERY_CHECKS:
            return self._search_again(sample, tally)
        return False

    def end_passage(self) -> bool:
        """The reference has been silent for `PAUSE_S`. Say if much was cancelled before that."""
        has_cancelled, self._has_cancelled = self._has_cancelled, False
        return has_cancelled

    def forget_before(self, sample: int) -> None:
        self.reference.forget_before(self.alignment.place_of(sample))

    def _search_again(self, sample: int, tally: Tally) -> bool:
        """Say if the echo is found where the filter does not have it."""
        self._unsearched_checks = 0
        finding = self._find(sample)
        if not finding:
            is_absent = tally.is_misled or tally.echo < _FAINT * tally.heard
            self._strikes = self._strikes + 1 if is_absent else 0
            self.is_found = self._strikes < _STRIKES
            return False
        self._strikes = 0
        is_stuck = tally.echo < _FAINT * finding.share * tally.heard
        if not (tally.is_misled or is_stuck or finding.moved):
            return False
        if finding.moved and self._is_microphone(sample, finding):
            self.is_found = False
            return False
        self._take_up(sample, finding)
        return True

    def _stamped_place(self, sample: int) -> float:
        if isinstance(self.reference, TimedReference):
            return self.reference.place_at(self._clock.time_of(sample))
        return sample

    def _find(self, sample: int) -> Finding | None:
        """In what the microphones heard until this sample, and the sum of what was played."""
        heard = self._heard.take(self._channels, sample - round(HEARD_S * self._rate_hz), sample)
        heard = without_garbage(heard)
        stop = round(self.alignment.place_of(sample))
        start = stop - round(PLAYED_S * self.reference.rate_hz)
        played = self.reference.take(start, stop, self.reference.distinct_channels(stop))
        return find_echo(heard, self._rate_hz, played.sum(axis=0), self.reference.rate_hz)

    def _place_found(self, sample: int, finding: Finding) -> float:
        """In the reference, of what is heard at this sample."""
        return round(self.alignment.place_of(sample)) - finding.delay_s * self.reference.rate_hz

    def _is_microphone(self, sample: int, finding: Finding) -> bool:
        """A microphone hears a sound when the others do, and what is made from one comes later."""
        ahead = self._stamped_place(sample) - self._place_found(sample, finding)
        delay_s, together_s = ahead / self.reference.rate_hz, 1.2 * self._crossing_s
        if abs(delay_s) < together_s:
            return finding.sounds_like_microphone
        if isinstance(self.reference, TimedReference):  # Its stamps may be off either way.
            return finding.is_copy or (delay_s < 0 and finding.sounds_like_microphone)
        return delay_s < 0

    def _take_up(self, sample: int, finding: Finding) -> None:
        self.alignment.move(sample, self._place_found(sample, finding))
        self.is_found, self.power_gain = True, finding.power_gain
        self._status.unheard_s, self._strikes, self._hold_until = 0.0, 0, 0.0
        self._unsearched_checks = _SEARCH_EVERY_CHECKS  # The next check is to confirm it.
        self._status.refusal = self._status.suspicion = ""
        self._report(sample, Tally())

    def _report(self, sample: int, tally: Tally) -> None:
        status = self._status
        ahead = self._stamped_place(sample) - self.alignment.place_of(sample)
        status.state = words.CANCELLING
        status.delay_s = self._delay_s = ahead / self.reference.rate_hz
        status.drift_ppm = 1e6 * self.alignment.drift
        self._powers = _REMOVED_MEMORY * self._powers + (tally.heard, tally.left)
        if self._powers.all():
            status.removed_db = 10 * math.log10(self._powers[0] / self._powers[1])
