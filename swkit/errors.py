"""The one exception family that swkit raises."""

from collections.abc import Iterable


class SwkitError(Exception):
    """Something swkit refuses or can't do, with a message fit to show a user."""


class InputError(SwkitError, ValueError):
    """Bad input. `key` names the field, file or cell, and `problem` says what would work."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


class UnsuitableError(InputError):
    """A test that can't serve this study. Where there are others, it is left out with a note."""


class PluginError(SwkitError):
    """A plugin broke its protocol. The message names the plugin."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest match, then all the names."""
    import difflib

    names = list(known)
    nearest = difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    guess = f"Did you mean {nearest[0]}? " if nearest else ""
    return f"{guess}Choose from: {', '.join(names)}." if names else "It takes none."
