"""The forms to start from."""

from swkit.app.catalogue import Form, fields_of, pruned
from swkit.app.form import form_for, texts_of
from swkit.io.study.toml import init, loads
from swkit.plugin.examples import example_value

DESIGNS = {
    "wedge": ("Stepped wedge", "All start on control, and cross to treatment in steps."),
    "parallel": ("Parallel", "Each cluster stays in one arm."),
    "crossover": ("Crossover", "Each cluster swaps arms every period."),
}


def blank(template: str = "wedge") -> Form:
    """Only the design is filled in, so that no example's value can pass unseen."""
    texts = texts_of(loads(init(template)))
    design = {key: text for key, text in texts.items() if key.startswith("design.")}
    return pruned(design | {"question": "clusters", "power": "80%"})


def cath_tag() -> Form:
    return form_for(loads(init("cath-tag")))


def examples_for(form: Form) -> Form:
    """A text for each field that has an example, from the template where that has the key."""
    fields = fields_of(form).items()
    own = {key: field.text(example_value(field.parameter)) for key, field in fields}
    return own | texts_of(loads(init("wedge")))
