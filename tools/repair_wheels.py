"""Point the ROS wheels' CMake files at this Python's headers, not at their build machine's."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

FOLDERS = {
    r"/opt/python/[^\s\";]*/numpy/_?core/include": np.get_include(),
    r"/opt/python/[^\s\";]*/include/python3\.\d+": sysconfig.get_paths()["include"],
}

for path in Path(sys.prefix, "share").rglob("*.cmake"):
    text = original = path.read_text()
    for pattern, folder in FOLDERS.items():
        text = re.sub(pattern, folder, text)
    if text != original:
        path.write_text(text)
