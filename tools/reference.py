"""Print docs/settings.md from the settings' declarations."""

from lsdd_ros.core.settings import SettingsGroup
from lsdd_ros.estimator.settings import Settings
from lsdd_ros.messages.audio import DriverSettings
from lsdd_ros.parameters import nodes
from lsdd_ros.recordings.recording import BagSettings
from lsdd_ros.simulation.scenes import SceneSettings
from lsdd_ros.tracking.tracker import TrackerSettings

INTRODUCTION = """# Settings

Each setting is a ROS parameter (`window_s`) and, where a command is named, an option
(`--window-s`). A name ends in its unit. `auto` leaves the value to the method; [the method
page](method.md) has those values. Settings marked live can be changed on a running node.

This page is written by `python -m tools.reference > docs/settings.md`.
"""
SECTIONS: dict[str, type[SettingsGroup]] = {
    "The rig: `doa_node`": nodes.RigSettings,
    "The estimator: `doa_node`, `lsdd locate`, `lsdd evaluate`": Settings,
    "Drivers' messages: `doa_node`, `player_node`, and bags in commands": DriverSettings,
    "Bags: `player_node` and commands": BagSettings,
    "The tracker: `tracker_node`, `lsdd locate`, `lsdd evaluate`": TrackerSettings,
    "REP 155 outputs: `tracker_node`": nodes.Rep155Settings,
    "`capture_node`": nodes.CaptureSettings,
    "`player_node`": nodes.PlayerSettings,
    "`recorder_node`": nodes.RecorderSettings,
    "Scenes: `lsdd simulate`": SceneSettings,
}


def page() -> str:
    """A table for each group, without what the group inherits."""
    lines = [INTRODUCTION]
    for title, group in SECTIONS.items():
        lines += [
            f"## {title}\n",
            "| name | default | values | live | meaning |",
            "| --- " * 5 + "|",
        ]
        for name, (default, declared) in group.declarations().items():
            if name in group.__annotations__:
                shown = "auto" if default is None else str(default).lower()
                cells = f"`{name}`", shown, declared.span(), "yes" * declared.live, declared.meaning
                lines.append("| " + " | ".join(cells) + " |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")
