"""The form, as the part of the address after the #. It is trusted no more than an upload."""

from urllib.parse import parse_qsl, urlencode

from swkit.app.catalogue import Form, pruned
from swkit.app.form import QUESTIONS
from swkit.app.limits import MAX_ADDRESS_BYTES, too_large
from swkit.errors import InputError

TABS = {"plots": "Plots", "figures": "Figures", "compare": "Compare", "optimize": "Optimize"}
_MOST_FIELDS = 500
_CHOICES = {
    "question": QUESTIONS,
    "screen": ("pilot",),
    "tab": TABS,
    "against": QUESTIONS.keys() - {"power"},
}
_NAME = "The address"


def address_of(form: Form) -> str:
    return urlencode(form, safe=",")


def form_at(address: str) -> Form:
    """No address is no form: the screen to start from."""
    _check_length(address)
    try:
        pairs = parse_qsl(address, keep_blank_values=True, max_num_fields=_MOST_FIELDS)
    except ValueError:
        raise InputError(_NAME, f"has more than {_MOST_FIELDS} keys.") from None
    given = dict(pairs)
    if len(given) < len(pairs):
        raise InputError(_NAME, "gives a key twice.")
    if not given:
        return {}
    form = checked(pruned(given))
    for key in given.keys() - form.keys():
        if given[key] or len(given) == 1:
            raise InputError(_NAME, f'has "{key[:60]}", which has no place in this study.')
    return form


def checked(form: Form) -> Form:
    _check_length(address_of(form))
    for key, choices in _CHOICES.items():
        if key in form and form[key] not in choices:
            raise InputError(_NAME, f'has no {key} "{form[key][:60]}".')
    return form


def _check_length(address: str) -> None:
    if len(address) > MAX_ADDRESS_BYTES:
        raise InputError(_NAME, f"{too_large(MAX_ADDRESS_BYTES)} It holds the whole study.")
