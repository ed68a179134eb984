"""The pip package: the lsdd command and the Python API, without ROS. colcon uses CMakeLists.txt."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

HERE = Path(__file__).parent
MANIFEST = ElementTree.parse(HERE / "package.xml")
SHARED = {
    f"lsdd_ros.share.{name}": name.replace(".", "/") for name in ("msg", "config", "config.arrays")
}

setup(
    name="lsdd_ros",
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license="Apache-2.0",
    license_files=["LICENSE", "lsdd_ros/models/NOTICE"],
    python_requires=">=3.10",
    packages=[*find_packages(include=["lsdd_ros*"]), *SHARED],
    package_dir=SHARED,
    package_data={"": ["*.msg", "*.yaml", "*.npz", "*.json", "NOTICE", "*.xml", "static/*"]},
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "soundfile",
        "sounddevice",
        "tornado>=6.1",
        "tqdm",
        'soundfile<0.14; python_version < "3.11"',
        "pyyaml",
        "h5py",
        "libconf",
        "rosbags>=0.11",
    ],
    extras_require={"all": ["matplotlib", "pyroomacoustics", "pystoi", "fast-bss-eval"]},
    entry_points={"console_scripts": ["lsdd = lsdd_ros.cli.main:main"]},
)
