"""A trial's own nouns, for the slots in swkit's sentences."""

from typing import ClassVar

import attrs

from swkit.errors import InputError
from swkit.plugin.parameters import parameter, parameters_of

_LONGEST = 60


@attrs.frozen(kw_only=True)
class Words:
    """What the protocol calls things. Write an irregular plural after a slash: child/children."""

    _key_prefix: ClassVar[str] = "words."

    cluster: str = parameter(
        "Such as hospital.", label="A cluster is called", default="cluster", example="hospital"
    )
    subject: str = parameter(
        "Such as patient.", label="A subject is called", default="subject", example="patient"
    )
    event: str = parameter(
        "Such as death.", label="The event is called", default="event", example="death"
    )
    time_unit: str | None = parameter(
        "Such as day.", label="The unit of time", default=None, example="day"
    )

    def __attrs_post_init__(self) -> None:
        for name in parameters_of(Words):
            word = getattr(self, name)
            if word is None:
                continue
            forms = [form.strip() for form in word.split("/")]
            if len(word) > _LONGEST or len(forms) > 2 or not all(forms) or not word.isprintable():
                raise InputError(
                    f"words.{name}",
                    f"must be a noun of 1 to {_LONGEST} characters, or its singular and plural "
                    'with a slash between: "child/children".',
                )
