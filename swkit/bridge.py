"""What the R package calls. JSON goes both ways, so that R needs no converter for NumPy."""

import json
import re
from pathlib import Path
from typing import Any

import swkit
from swkit.errors import SwkitError
from swkit.model.study import Study
from swkit.present.results.planned import Planned
from swkit.present.terms import rewrite

_LITERALS = {"True": "TRUE", "False": "FALSE", "null": "NULL", "[": "c(", "]": ")"}


def call(verb: str, arguments: str) -> str:
    """The result's keys, text, frame and warnings, or else an `error`."""
    given = json.loads(arguments)
    try:
        if given.get("study") is not None:
            given["study"] = _study(given["study"])
        result = getattr(swkit, verb)(**given)
        values, summary = result.to_dict(), result.summary().reworded(_for_r)
        if isinstance(result, Planned):
            values["paragraph"] = result.paragraph()
    except SwkitError as error:
        return json.dumps({"error": _for_r(str(error)), "key": getattr(error, "key", None)})
    except TypeError as error:
        if not (unknown := re.search(r"unexpected keyword argument '(.*?)'", str(error))):
            raise
        return json.dumps({"error": f"{unknown[1]}: is no argument of swkit_{verb}()."})
    text = summary.text(with_warnings=False, everything=False, say=lambda _: "")
    reply = {"values": values, "frame": list(result._records), "warnings": summary.warnings}
    return json.dumps(reply | {"text": text.rstrip()})


def _study(given: Any) -> Study:
    return swkit.load(given) if isinstance(given, str) else swkit.from_dict(given, folder=Path())


def _for_r(text: str) -> str:
    def term(python: str) -> str:
        literal = re.sub(r"\b(True|False|null)\b|[][]", lambda at: _LITERALS[at[0]], python)
        return "`" + re.sub(r"^swkit\.(\w+)$", r"swkit_\1()", literal) + "`"

    return rewrite(text, term)
