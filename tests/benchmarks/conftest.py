import pytest

_LINES = []


@pytest.fixture
def record():
    """Benchmarks report, and never fail on a time."""
    return _LINES.append


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("benchmarks")
    for line in _LINES:
        terminalreporter.write_line(line)
