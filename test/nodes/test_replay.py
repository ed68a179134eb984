import pytest

from lsdd_ros.api import InputError
from lsdd_ros.nodes.replay import plan_replay


def test_ros2_bag_play_is_used_for_a_bag_where_rosbag2_is_installed(wav, tmp_path, lsdd):
    (tmp_path / "vad.csv").write_text("start,end\n0,1\n")
    lsdd("convert", wav, "--vad", tmp_path / "vad.csv", "-o", tmp_path / "bag")
    given = {"input": str(tmp_path / "bag"), "rate": "2"}
    plan = plan_replay(given, has_rosbag2=True)
    options = ["--clock", "100", "--rate", "2.0", "--delay", "4", "--topics", "/audio", "/vad"]
    assert plan.bag_play == ["ros2", "bag", "play", given["input"], *options]
    assert plan.rig_arguments.items() >= {"audio_topic": "/audio", "world_frame": "array"}.items()
    for changes, has_rosbag2 in (
        ({}, False),
        ({"input": str(wav)}, True),
        ({"player": "player_node"}, True),
    ):
        plan = plan_replay(given | changes, has_rosbag2=has_rosbag2)
        assert (plan.bag_play, plan.player_parameters["rate"]) == ([], 2)


@pytest.mark.parametrize(
    ("changes", "cause"), [({"rate": "fast"}, "rate"), ({"player": "vlc"}, "player")]
)
def test_bad_arguments_are_refused(wav, changes, cause):
    with pytest.raises(InputError, match=cause):
        plan_replay({"input": str(wav), **changes}, has_rosbag2=False)
