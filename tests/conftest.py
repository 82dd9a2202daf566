import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets."""
    folder = os.environ.get("UCMODEL_DATA")
    if not folder:
        pytest.skip("UCMODEL_DATA is not set")
    return Path(folder)


@pytest.fixture
def run(capsys):
    """Run the command line in this process: `code, out, err = run("solve", "rts79")`."""
    from ucmodel.cli import main

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code or 0, *capsys.readouterr()

    return call
