import pytest


@pytest.fixture
def record(capsys):
    """Benchmarks report, and never fail on a time."""

    def show(line):
        with capsys.disabled():
            print(f"\n{line}", end=" ", flush=True)

    return show
