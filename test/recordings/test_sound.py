"""Sound as recorders leave it: stale headers, raw PCM, and a file for each microphone."""

import io

import numpy as np
import pytest
import soundfile
from damage import damaged
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from signals import RATE, speech, talker

from lsdd_ros.api import InputError
from lsdd_ros.recordings.opening import open_recording
from lsdd_ros.recordings.recording import BagSettings

NOISE = np.random.default_rng(0).integers(-100, 100, (4000, 12)) / 128
FORMATS = {"PCM_U8": "U8", "PCM_16": "S16LE", "PCM_24": "S24LE", "FLOAT": "F32LE"}


def encoded(samples, subtype="PCM_16", container="WAV"):
    file = io.BytesIO()
    soundfile.write(file, samples, RATE, subtype, format=container)
    return file.getvalue()


def heard(path, **options):
    """The samples, whose stamps must follow on from each other, and the warnings."""
    recording = open_recording(path, BagSettings(**options))
    blocks = list(recording.blocks(0.07))
    ends_s = recording.start_s + np.cumsum([0, *(block.duration_s for block in blocks)])
    assert [block.stamp_s for block in blocks] == pytest.approx(ends_s[:-1], abs=1e-9)
    assert recording.duration_s == pytest.approx(ends_s[-1] - ends_s[0])
    return np.concatenate([block.samples for block in blocks]), "\n".join(recording.warnings)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("sound")


@given(
    st.sampled_from(list(FORMATS)),
    st.sampled_from(["WAV", "WAVEX", "RF64"]),
    st.integers(2, 7),
    st.sampled_from([0, 1000, 10**6, 2**31 - 1, 2**32 - 1]),
    st.integers(0, 1),
)
def test_a_killed_recorders_wav_is_read_whole(folder, subtype, container, channels, claim, cut):
    raw = bytearray(encoded(NOISE[:, :channels], subtype, container))
    data = raw.index(b"data") + 4
    for at, width in [(20, 8), (28, 8)] if container == "RF64" else [(4, 4), (data, 4)]:
        raw[at : at + width] = claim.to_bytes(width, "little")
    (folder / "a.wav").write_bytes(raw[: len(raw) - cut])
    samples, warnings = heard(folder / "a.wav")
    assert np.array_equal(samples, NOISE[: 4000 - cut, :channels])
    assert "killed" in warnings


@pytest.mark.parametrize("tail", [b"LIST\x00\x04\0\0" + bytes(1024), b"ID3" + bytes(999), bytes(9)])
def test_tags_after_the_samples_are_not_sound(tmp_path, tail):
    (tmp_path / "a.wav").write_bytes(encoded(NOISE) + tail)
    samples, warnings = heard(tmp_path / "a.wav")
    assert (len(samples), warnings) == (4000, "")


def test_the_size_of_the_samples_alone_may_be_stale(tmp_path):
    raw = encoded(NOISE[:, :2])
    (tmp_path / "a.wav").write_bytes(raw[:40] + (4000).to_bytes(4, "little") + raw[44:])
    assert np.array_equal(heard(tmp_path / "a.wav")[0], NOISE[:, :2])


@settings(max_examples=200)
@given(damaged(encoded(NOISE[:1, :2], container="WAVEX")))
def test_damaged_headers_are_read_or_refused(folder, header):
    (folder / "a.wav").write_bytes(header + bytes(range(256)) * 4)
    try:
        blocks = list(open_recording(folder / "a.wav").blocks(1))
    except InputError:
        return
    assert sum(block.samples.size for block in blocks) <= 1200


@given(st.sampled_from(list(FORMATS)), st.integers(2, 12), st.sampled_from([".raw", ".s16", ""]))
def test_raw_pcm(folder, subtype, channels, suffix):
    (folder / f"a{suffix}").write_bytes(encoded(NOISE[:, :channels], subtype, "RAW"))
    form = {"sample_format": FORMATS[subtype], "sample_rate_hz": RATE, "channel_count": channels}
    samples, warnings = heard(folder / f"a{suffix}", **form)
    assert np.array_equal(samples, NOISE[:, :channels])
    assert not warnings
    with pytest.raises(InputError, match="--sample-format, --sample-rate-hz and --channel-count"):
        heard(folder / f"a{suffix}")
    assert "has another format" in heard(folder / f"a{suffix}", **form | {"channel_count": 13})[1]


@settings(max_examples=10)
@given(st.integers(2, 12), st.integers(0, 1), st.sampled_from(["", "mic*.flac", "mic[0-9]*"]))
def test_a_file_for_each_microphone(tmp_path_factory, channels, first, pattern):
    take = tmp_path_factory.mktemp("mono") / "take [2]"
    take.mkdir()
    (take / "notes.txt").write_text("windy")
    for channel in range(channels):
        soundfile.write(take / f"mic{first + channel}.flac", NOISE[:, channel], RATE)
    samples, warnings = heard(take / pattern)
    assert np.array_equal(samples, NOISE[:, :channels])
    assert not warnings


def test_files_that_do_not_go_together(tmp_path):
    soundfile.write(tmp_path / "left.wav", NOISE[:, 0], RATE)
    soundfile.write(tmp_path / "right.wav", NOISE[:3000, 1], RATE)
    samples, warnings = heard(tmp_path)
    assert np.array_equal(samples, NOISE[:3000, :2])
    assert "order: left.wav, right.wav" in warnings
    assert "taken to start together" in warnings
    for other, rate, cause in [
        (NOISE[:, :2], RATE, "right.wav has 2 at"),
        (NOISE[:, 1], 8000, "has 1 at 8000 Hz"),
        (np.zeros(2 * RATE), RATE, "not one take"),
    ]:
        soundfile.write(tmp_path / "right.wav", other, rate)
        with pytest.raises(InputError, match=cause):
            heard(tmp_path)


@given(st.integers(15, 75), st.integers(0, 3), st.sampled_from([1, 0.5**0.5]))
def test_b_format_is_told_by_its_signals(folder, azimuth_deg, quadrant, w_gain):
    azimuth = np.radians(azimuth_deg + 90 * quadrant)
    gains = [w_gain, 0.9 * np.sin(azimuth), 0.19**0.5, 0.9 * np.cos(azimuth)]
    soundfile.write(folder / "a.wav", speech(1)[:, None] * gains, RATE)
    assume(np.abs(np.square(gains[1:]) / w_gain**2 - 1).min() > 0.03)
    with pytest.raises(InputError, match="Ambisonics"):
        heard(folder / "a.wav")


def test_b_format_is_told_by_its_header_and_microphones_are_not_taken_for_it(tmp_path):
    plain = encoded(NOISE[:, :4], container="WAVEX")
    guid = plain[:48] + bytes.fromhex("2107d3118644c8c1ca000000") + plain[60:]
    noted = plain[:12] + b"bext\x0e\0\0\0Rec Mode=AmbiX" + plain[12:]
    for name, content in {"a.wav": guid, "b.wav": noted, "c.amb": plain}.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match="Ambisonics"):
            heard(tmp_path / name)
    for samples in talker(60, 1) * (1, 0.6, 0.6, 0.53), speech(1)[:, None] * (1, 1, 0, 1):
        soundfile.write(tmp_path / "d.wav", samples, RATE)
        assert heard(tmp_path / "d.wav")[0].shape == (RATE, 4)
