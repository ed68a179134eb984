"""Write one project's messages from config/interfaces.yaml as a package that colcon can build.

Usage: stand_ins.py PROJECT FOLDER
"""

import sys
from pathlib import Path

import yaml

MANIFEST = """<?xml version="1.0"?>
<package format="3">
  <name>{name}</name>
  <version>0.0.0</version>
  <description>Messages with the names and fields of {name}</description>
  <maintainer email="maintainers@example.invalid">lsdd_ros maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""
BUILD = """cmake_minimum_required(VERSION 3.16)
project({name})
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
rosidl_generate_interfaces({name} {files} DEPENDENCIES geometry_msgs std_msgs)
ament_package()
"""

project, folder = sys.argv[1], Path(sys.argv[2])
types = yaml.safe_load((Path(__file__).parents[1] / "config/interfaces.yaml").read_text())[project]
name = next(iter(types)).partition("/")[0]
files = [type_name.partition("/")[2] + ".msg" for type_name in types]
(folder / "msg").mkdir(parents=True, exist_ok=True)
for file, fields in zip(files, types.values(), strict=True):
    (folder / file).write_text("\n".join(fields) + "\n")
(folder / "package.xml").write_text(MANIFEST.format(name=name))
(folder / "CMakeLists.txt").write_text(BUILD.format(name=name, files=" ".join(files)))
