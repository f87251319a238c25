"""All that follows from a form with no calculation: its controls, and its request or problems."""

from collections.abc import Mapping
from typing import Any

import attrs

from swkit.app import grid
from swkit.app.catalogue import PROPORTIONS, Form, fields_of
from swkit.app.controls import Controls, controls_for
from swkit.app.form import EFFECTS, FormError, Request, needed_keys, read_form
from swkit.app.wording import in_words, labels_for
from swkit.errors import InputError, SwkitError
from swkit.model.keys import DEPENDENCE_SECTIONS


@attrs.frozen
class Remark:
    """A problem or a warning. `place` is the key of the control that it sits beside, if any."""

    text: str
    place: str = ""
    is_problem: bool = False
    fix: Mapping[str, Any] = attrs.Factory(dict)


@attrs.frozen
class Sheet:
    form: Form
    controls: Controls
    labels: Mapping[str, str]
    rows: list[str]  # of the design
    request: Request | None
    errors: list[SwkitError]
    missing: list[str]

    @classmethod
    def of(cls, form: Form) -> "Sheet":
        fields = fields_of(form)
        controls = controls_for(form, fields, needed_keys(form, fields))
        request, errors, missing = None, list[SwkitError](), []
        try:
            request = read_form(form)
        except FormError as error:
            errors, missing = [*error.errors], error.missing
        except SwkitError as error:
            errors = [error]
        missing = [key for key in controls.keys if key in missing]
        return cls(form, controls, labels_for(fields), grid.rows_of(form), request, errors, missing)

    def say(self, text: str) -> str:
        return in_words(text, self.labels)

    def problem(self, error: SwkitError) -> Remark:
        if not isinstance(error, InputError):
            return Remark(self.say(str(error)), is_problem=True)
        place = self.place_of(error.key)
        label = self.labels.get(place if place == PROPORTIONS else error.key)
        label = label or self.labels.get(place)
        start = f"“{label}”" if label else f"{error.key}:"
        if label and error.problem.startswith(("there ", "item ", "row ")):
            start += ":"
        return Remark(f"{start} {self.say(error.problem)}", place, is_problem=True)

    def warning(self, advice: str) -> Remark:
        place = self.place_of(getattr(advice, "key", None) or "")
        return Remark(self.say(advice), place, fix=getattr(advice, "fix", {}))

    def place_of(self, key: str) -> str:
        """The key's own control, or else the nearest one."""
        section, shown = key.partition(".")[0], self.controls.keys
        if self.form.get("tab") == "optimize":
            shown += [control.key for control in self.controls.search]
        nearest = [key, f"{section}.kind", section]
        if (
            section == "design"
            and self.rows
            and (key not in shown or self.form.get(key, "").count("\n"))
        ):
            return "design"
        if section == "tests" and key != "tests.only":
            nearest.insert(0, "tests")
        if section in DEPENDENCE_SECTIONS:
            nearest += [*(control.key for control in self.controls.first["Clustering"]), "family"]
        if key == "clusters":
            nearest += [PROPORTIONS] if self.form.get(PROPORTIONS) else []
        if key in EFFECTS:
            nearest += EFFECTS
        return next((each for each in nearest if each in shown), "")
