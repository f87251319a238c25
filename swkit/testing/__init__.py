"""For plugin authors: a conformance suite, and hypothesis strategies for plugins and studies."""

from swkit.testing.conformance import ConformanceError, check
from swkit.testing.strategies import plugins, studies

__all__ = ["ConformanceError", "check", "plugins", "studies"]
