import os
from pathlib import Path

import pytest
import soundfile
import yaml
from bags import messages_for, scene, write
from drivers import audio_info
from signals import RATE, START, talker

from lsdd_ros.api import Audio, InputError
from lsdd_ros.messages.types import AUDIO_INFO
from lsdd_ros.nodes.launching.live import plan_live
from lsdd_ros.nodes.launching.plan import Machine
from lsdd_ros.nodes.launching.replay import plan_replay
from lsdd_ros.nodes.launching.supervisor import Supervisor

PACKAGES = {"lsdd_ros", "tf2_msgs", "audio_common_msgs", "audio_utils_msgs", "rviz2", "ros2bag"}
FULL = Machine({*PACKAGES, "rosbag2_storage_default_plugins"}, "jazzy")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    soundfile.write(tmp_path / "talk.wav", talker(70, 1), RATE)


def params(**values):
    sections = values.pop("sections", None) or {"/**": {"ros__parameters": values}}
    Path(os.environ["HOME"], "rig.yaml").write_text(yaml.safe_dump(sections))
    return "~/rig.yaml"


def replay(machine=FULL, **given):
    texts = {name: str(value) for name, value in given.items()}
    return plan_replay({"input": "~/talk.wav", "array": "easycom", **texts}, machine)


def by_name(plan):
    return {each.name: each for each in plan.processes}


def nodes(plan):
    return [node for process in plan.processes for node in process.nodes]


def test_an_argument_wins_over_the_file_only_if_it_was_given():
    given = {"params_file": params(use_sim_time=True, world_frame="map"), "rviz": "True"}
    doa, rviz = plan_live(given, FULL).processes
    assert (doa.parameters, rviz.parameters) == ({}, {"use_sim_time": True})
    assert rviz.arguments[-2:] == ["-f", "map"]
    doa, rviz = plan_live(given | {"use_sim_time": "false", "world_frame": "odom"}, FULL).processes
    assert doa.parameters == {"use_sim_time": False, "world_frame": "odom"}
    assert rviz.arguments[-2:] == ["-f", "odom"]


@pytest.mark.parametrize(
    ("key", "applies"),
    [
        *(("/**", True), ("/**/doa_node", True), ("/*/*/doa_node", True), ("a/b/doa_node", True)),
        *(("doa_node", False), ("/*/doa_node", False), ("/a/b/tracker_node", False)),
    ],
)
def test_the_file_is_read_for_the_nodes_full_name(key, applies):
    file = params(sections={key: {"ros__parameters": {"world_frame": "map", "theirs": 1}}})
    given = {"params_file": file, "ros_namespace": "/a", "namespace": "b", "rviz": "true"}
    plan = plan_live(given, FULL)
    assert plan.namespace == "/a/b"
    assert plan.processes[-1].arguments[-1] == ("map" if applies else "world")


def test_the_page_brings_the_tracker_and_nothing_waits_for_it():
    assert "web_node" not in by_name(plan_live({}, FULL)) | by_name(replay())
    given = {"web": "true", "web_port": "9000"}
    for plan in (plan_live(given, FULL), replay(**given)):
        assert nodes(plan)[-2:] == ["tracker_node", "web_node"]
        assert plan.processes[-1].parameters == {"web_port": 9000}
        assert "web_node" not in plan.processes[0].parameters.get("wait_for_nodes", "")
        supervisor = Supervisor(plan)
        assert supervisor.exited("web_node", 2, interrupted=False) is None
        assert not supervisor.failure


def test_a_replay_takes_frames_clock_and_reading_from_the_file(tmp_path):
    file = params(use_sim_time=False, world_frame="array", stamp="end", array="easycom")
    plan = replay(input=write(tmp_path / "bag", scene()), array="", params_file=file, namespace="a")
    player, doa = plan.processes
    expected = {"use_sim_time": False, "world_frame": "array", "stamp": "driver"}
    assert doa.parameters.items() >= expected.items()
    assert player.parameters["stamp"] == "end"
    assert plan.remappings.items() >= {"/tf": "tf", "/tf_static": "tf_static"}.items()
    assert not plan.warnings


def test_a_frame_that_the_recording_lacks_is_warned_of():
    plan = replay(params_file=params(world_frame="map"))
    assert plan.warnings == ["world_frame: the recording has no 'map'; using 'array'"]


def test_stray_arguments_are_warned_of_but_not_the_hosts_own():
    given = {"trakcer": "true", "min_quality": "3", "use_rviz": "1", "nav_params_file": "", "x": ""}
    assert plan_live(given, FULL).warnings == [
        "'min_quality' is no launch argument here; set it in params_file",
        "unknown argument 'trakcer'; the nearest is 'tracker'",
    ]


def test_a_live_rig_goes_on_without_rviz():
    plan = plan_live({"rviz": "true", "capture": "true", "device": "ReSpeaker"}, Machine())
    assert list(by_name(plan)) == ["capture_node", "doa_node"]
    assert plan.processes[0].parameters == {"device": "ReSpeaker"}
    assert "rviz2" in plan.warnings[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rate": "fast"}, "rate must be a number"),
        ({"rate": 0}, "rate must be from"),
        ({"player": "vlc"}, "player"),
        ({"tracker": "yes"}, "true or false"),
        ({"rviz": "true"}, "needs the package rviz2"),
        ({"namespace": "my robot"}, "not a name that ROS allows"),
        ({"log_level": "loud"}, "log_level"),
        ({"params_file": "~/none.yaml"}, "is not a file"),
        ({"array": ""}, "give array:="),
        ({"array": "azure-kinect"}, "wrong channel count"),
        ({"method": "music"}, "method must be one of"),
        ({"record": "~"}, "already exists"),
        ({"record": "~/no/run"}, "does not exist"),
    ],
)
def test_a_replay_is_refused_before_anything_starts(changes, cause):
    with pytest.raises(InputError, match=cause):
        replay(Machine(), **changes)


def test_ros2_bag_play_is_used_for_a_sound_bag(tmp_path):
    player, doa = (plan := replay(input=write(tmp_path / "bag", scene()), rate=2)).processes
    options = "--clock 100 --rate 2.0 --delay 4 --wait-for-all-acked 4000 --topics /mic/audio /tf"
    assert player.command == ["ros2", "bag", "play", str(tmp_path / "bag"), *options.split()]
    assert (plan.remappings["audio"], doa.parameters["world_frame"]) == ("/mic/audio", "world")


@pytest.mark.parametrize(
    "case",
    [
        *("no rosbag2", "asked", "namespace", "record", "one file", "no metadata", "mcap", "zstd"),
        *("version 9 on humble", "bare", "frame", "nao"),
    ],
)
def test_player_node_plays_what_ros2_bag_play_cannot(tmp_path, case):
    rows = scene(case if case in ("bare", "frame", "nao") else "own")
    if case == "bare":
        rows.append((START, "/mic/audio_info", audio_info(messages_for(AUDIO_INFO))))
    formats = {"mcap": ["mcap"], "zstd": ["sqlite3", "FILE"]}.get(case, [])
    bag, machine = write(tmp_path / "bag", rows, *formats), FULL
    metadata = bag / "metadata.yaml"
    if case == "no metadata":
        metadata.unlink()
    elif case == "version 9 on humble":
        metadata.write_text(metadata.read_text().replace("version: 8", "version: 9"))
        assert replay(input=bag).processes[0].command
        machine = Machine(FULL.packages, "humble")
    given = {
        "asked": {"player": "player_node"},
        "namespace": {"namespace": "a"},
        "record": {"record": "~/run"},
        "one file": {"input": bag / "bag.db3"},
    }.get(case, {})
    plan = replay(Machine() if case == "no rosbag2" else machine, **{"input": bag} | given)
    assert plan.processes[0].name == "player_node"


def run_out(supervisor, name, status):
    """The order in which the processes end, after this one has."""
    order = [name]
    while name := supervisor.exited(name, status, interrupted=False):
        order, status = [*order, name], 0
    return [each.removesuffix("_node") for each in order]


def recording_replay():
    plan = replay(record="~/run", tracker="true", rviz="true")
    supervisor = Supervisor(plan)
    Path(by_name(plan)["recorder_node"].parameters["output"]).mkdir()
    assert plan.processes[0].parameters["wait_for_nodes"] == "doa_node,tracker_node,recorder_node"
    return supervisor


def test_a_replay_ends_from_upstream_to_downstream(tmp_path):
    supervisor = recording_replay()
    assert run_out(supervisor, "player_node", 0) == ["player", "doa", "recorder", "rviz2"]
    assert (supervisor.finished, supervisor.failure) == (True, "")
    assert [each.name for each in tmp_path.glob("run*")] == ["run"]


@pytest.mark.parametrize(
    ("name", "status"), [("player_node", 1), ("doa_node", -9), ("doa_node", 0)]
)
def test_a_failed_replay_stops_the_rest_keeps_its_part_and_can_be_tried_again(
    tmp_path, name, status
):
    supervisor = recording_replay()
    assert len(run_out(supervisor, name, status)) == 4
    (kept,) = tmp_path.glob("run*/run")
    assert (
        f"{name} ended with status {status}; what was recorded is in {kept}" in supervisor.failure
    )
    run_out(recording_replay(), "player_node", 0)
    assert (tmp_path / "run").is_dir()


def test_a_live_rig_outlasts_rviz_but_not_doa_node():
    supervisor = Supervisor(plan_live(dict.fromkeys(["capture", "tracker", "rviz"], "true"), FULL))
    assert run_out(supervisor, "rviz2", 0) == ["rviz2"]
    assert run_out(supervisor, "doa_node", 1) == ["doa", "capture"]


@pytest.mark.parametrize("plan", [lambda **given: plan_live(given, FULL), replay])
def test_separation_brings_the_tracker_unless_that_is_refused(plan):
    for given in ({"separate": "true"}, {"params_file": params(separate=True)}):
        assert "tracker_node" in nodes(plan(**given))
    started = by_name(plan(separate="true", tracker="false"))
    assert started["doa_node"].parameters["separate"] is True
    assert started["doa_node"].nodes == ["doa_node"]
    assert started["doa_node"].parameters["tracker"] is False


def test_the_tracker_shares_doa_nodes_process_and_clock():
    (doa,) = plan_live({"tracker": "true", "use_sim_time": "true"}, FULL).processes
    assert doa.parameters == {"tracker": True, "use_sim_time": True}
    assert doa.hosted == {"tracker_node": {"use_sim_time": True}}
    assert "tracker_node" in nodes(plan_live({"params_file": params(tracker=True)}, FULL))


def test_only_a_respawn_gets_a_file_for_the_last_id_and_the_users_own_wins(tmp_path):
    def file_for(**given):
        plan = plan_live({"tracker": "true", **given}, FULL)
        plan.keep_ids_in(tmp_path)
        return plan.processes[0].hosted["tracker_node"].get("last_id_file")

    assert file_for() is None
    assert file_for(respawn="true") == str(tmp_path / "last_id")
    assert file_for(respawn="true", params_file=params(last_id_file="mine")) is None


@pytest.mark.parametrize("plan", [lambda **given: plan_live(given, FULL), replay])
def test_a_recognisers_topic_gets_the_floor_and_brings_separation(plan):
    planned = plan(floor_audio_topic="/audio/in")
    assert planned.remappings["floor/audio"] == "/audio/in"
    assert by_name(planned)["doa_node"].parameters["separate"] is True
    assert "tracker_node" in nodes(planned)
    with pytest.raises(InputError, match="needs the voices"):
        plan(floor_audio_topic="/audio/in", separate="false")


def test_the_playback_is_remapped_or_replayed(tmp_path):
    assert plan_live({}, FULL).remappings["playback"] == "playback"
    assert plan_live({"reference_topic": "/tts"}, FULL).remappings["playback"] == "/tts"
    soundfile.write(tmp_path / "played.wav", talker(0, 1)[:, 0], RATE)
    player = by_name(replay(reference="~/played.wav"))["player_node"]
    assert player.parameters["reference"] == str(tmp_path / "played.wav")
    rows = scene()
    rows += [
        (START, "/mic/playback", messages_for().audio(Audio(talker(0, 1)[:, :1], RATE, START)))
    ]
    assert "player_node" in by_name(replay(input=write(tmp_path / "bag", rows)))
