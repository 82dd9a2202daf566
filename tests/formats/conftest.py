import itertools

import pytest

from tests.formats.samples import LOAD, UNITS


@pytest.fixture
def folder(tmp_path):
    """Write a small case with some files added or replaced: `folder(units="...")`."""
    numbers = itertools.count()

    def write(**tables):
        path = tmp_path / str(next(numbers)) / "small"
        path.mkdir(parents=True)
        for name, content in {"units": UNITS, "load": LOAD, **tables}.items():
            name = name if "." in name else "case.toml" if name == "case" else f"{name}.csv"
            if content is not None:
                (path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
