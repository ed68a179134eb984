"""What `ros2 launch lsdd_ros FILE name:=value ...` does, for where the ros2 command is absent."""

import sys
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription, LaunchService

path = Path(get_package_share_directory("lsdd_ros"), "launch", sys.argv[1])
arguments = [tuple(each.split(":=", 1)) for each in sys.argv[2:]]
include = IncludeLaunchDescription(
    PythonLaunchDescriptionSource(str(path)), launch_arguments=arguments
)
service = LaunchService(noninteractive=True)
service.include_launch_description(LaunchDescription([include]))
sys.exit(service.run())
