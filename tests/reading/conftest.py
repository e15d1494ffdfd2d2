import pytest

from taef.flags import command_line
from taef.reading import ReadOptions, read


@pytest.fixture(autouse=True)
def messages_name_flags():
    with command_line():
        yield


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read_text(write):
    """Read a file with this content."""
    return lambda content, **options: read(write(content), ReadOptions(**options))


@pytest.fixture
def read_dates(read_text):
    """The series 1, 2, 3, ... at these times."""

    def read_dates(times, header="date", **options):
        rows = "".join(f'"{time}",{n}\n' for n, time in enumerate(times, 1))
        (series,) = read_text(f"{header},sales\n{rows}", **options).series
        return series

    return read_dates
