from pathlib import Path

import pytest

from lsdd_ros.recordings.tables.rows import TableContext
from lsdd_ros.recordings.tables.settings import TableSettings


@pytest.fixture(scope="session")
def table(tmp_path_factory):
    """Reads a text as a table for 3 s of take.wav. Its warnings are kept in `warnings`."""

    def read(reader, content, **settings):
        path = tmp_path_factory.getbasetemp() / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        context = TableContext(TableSettings(**settings), 3.0, sound=Path("/day2/take.wav"))
        result = reader(path, context)
        read.warnings = "\n".join(context.warnings)
        return result

    return read
