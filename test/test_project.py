"""The promises and the shape of the package."""

import ast
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import soundfile
from pages import ask, viewing
from signals import RATE, column, off, talker

from lsdd_ros import api

ROOT = Path(__file__).parents[1]
LAYERS = [
    *("core", "arrays", "models", "frontend", "estimator", "talkers", "separation", "people"),
    *("engine", "messages", "recordings", "calibration", "simulation", "evaluation", "display"),
    *("parameters", "nodes", "cli", "api"),
]


def test_a_folder_imports_only_from_those_above_it():
    folders = {path: path.relative_to(ROOT).parts[1] for path in ROOT.glob("lsdd_ros/*/**/*.py")}
    assert set(folders.values()) == set(LAYERS)
    for path, folder in folders.items():
        for node in ast.walk(ast.parse(path.read_text())):
            names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                package, layer, *_ = [*name.split("."), ""]
                assert (package != "rclpy" and layer != "nodes") or folder == "nodes", path
                if package == "lsdd_ros":
                    assert LAYERS.index(layer) <= LAYERS.index(folder), path


def test_the_version_is_that_of_the_package(lsdd, capsys):
    with pytest.raises(SystemExit, match="0"):
        lsdd("--version")
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    assert capsys.readouterr().out == f"lsdd {version}\n"


def test_the_humble_check_pins_every_library_that_ubuntu_provides():
    lines = (ROOT / "tools/humble.txt").read_text().splitlines()
    pinned = {line.partition("==")[0].removeprefix("py") for line in lines if "==" in line}
    keys = [each.text for each in ElementTree.parse(ROOT / "package.xml").getroot()]
    from_apt = [key for key in keys if key.startswith("python3-") and not key.endswith("-pip")]
    assert len(from_apt) >= 10
    assert {key.removeprefix("python3-").removeprefix("py") for key in from_apt} <= pinned


def test_the_settings_page_is_current():
    page = runpy.run_path(str(ROOT / "tools/reference.py"))["page"]()
    assert page == (ROOT / "docs/settings.md").read_text()


def test_the_python_page_lists_the_api_and_its_example_runs(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs/python.md").read_text()
    assert [name for name in api.__all__ if f"`{name}" not in page] == []
    soundfile.write(tmp_path / "talk.wav", talker(70, array=api.load_array("respeaker-usb")), RATE)
    monkeypatch.chdir(tmp_path)
    exec(page.partition("```python")[2].partition("```")[0], {})
    assert capsys.readouterr().out.count("at 70°") == 6


def test_the_wheel_works_outside_the_checkout(tmp_path):
    ignore = shutil.ignore_patterns(".*", "build", "*.egg-info")
    source = shutil.copytree(ROOT, tmp_path / "source", ignore=ignore)
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--target",
        "site",
        source,
    ]
    subprocess.run(install, check=True, cwd=tmp_path)
    shutil.rmtree(source)
    installed = {path.name for path in (tmp_path / "site/lsdd_ros/models").iterdir()}
    assert installed >= {"NOTICE", "timbre.npz", "talkers.npz", "voices.json"}
    soundfile.write(tmp_path / "a.wav", talker(70, array=api.load_array("respeaker-usb")), RATE)
    outside = {
        "cwd": tmp_path,
        "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")},
    }
    subprocess.check_call(["site/bin/lsdd", "convert", "a.wav", "-o", "bag"], **outside)
    table = subprocess.check_output(
        ["site/bin/lsdd", "locate", "bag", "--array", "respeaker-usb"], text=True, **outside
    )
    assert off(column(table, "azimuth_deg"), 70).max() < 1
    with viewing("bag", "--array", "respeaker-usb", program=["site/bin/lsdd"], **outside) as url:
        for file in (ROOT / "lsdd_ros/display/live/static").iterdir():
            assert ask(url, f"/{file.name}").read() == file.read_bytes()
