"""A study's words in every form that a sentence has a slot for."""

import re

from swkit.model.words import Words

VOWEL_SOUND = re.compile(r"(?!uni|us[eu]|eu)(?i:[aeiou]|hour)|[FHLMNRSX][A-Z]")
_IRREGULAR = {"child": "children", "person": "people", "woman": "women", "man": "men"}
_SLOT = re.compile(r"\{(\w+)\}|\{(time|duration):(\d+(?:\.\d+)?(?:e[+-]\d+)?)\}")


class Nouns:
    """`cluster`, `clusters`, `Cluster`, `Clusters` and `a_cluster`, and so for subject and event.

    >>> nouns = Nouns(Words(cluster="ICU", subject="child/children"))
    >>> nouns.a_cluster, nouns.Subjects, nouns.count(1200, "cluster")
    ('an ICU', 'Children', '1,200 ICUs')
    """

    def __init__(self, words: Words) -> None:
        self._unit = words.time_unit
        self.slots = {"sets": "sets"}  # of matched clusters, which may be pairs
        for name in "cluster", "subject", "event":
            one, many = _forms(getattr(words, name))
            self.slots |= {name: one, f"{name}s": many, f"a_{name}": with_article(one)}
            self.slots |= {name.title(): capital(one), f"{name.title()}s": capital(many)}

    def __getattr__(self, slot: str) -> str:
        if slot not in vars(self).get("slots", ()):
            raise AttributeError(slot)
        return self.slots[slot]

    def count(self, number: float, noun: str) -> str:
        return f"{number:,.0f} {self.slots[noun if number == 1 else f'{noun}s']}"

    def time(self, value: float) -> str:
        """ "90 days", or "time 90" where no unit is named."""
        if self._unit is None:
            return f"time {value:.6g}"
        return f"{value:.6g} {_forms(self._unit)[value != 1]}"

    def duration(self, value: float) -> str:
        return (
            self.time(value) if self._unit else f"{value:.6g} time unit{'' if value == 1 else 's'}"
        )

    def rate(self, value: float) -> tuple[float, str]:
        """On a base that keeps it readable: 0.8 "per child-year", or 3 "per 1,000 bed-days"."""
        one, many = (f"{self.subject}-{form}" for form in _forms(self._unit or "unit/units"))
        after = "" if self._unit else " of time"
        return (
            (value, f"per {one}{after}")
            if value >= 0.05
            else (1000 * value, f"per 1,000 {many}{after}")
        )

    def time_label(self, label: str) -> str:
        return f"{label} ({_forms(self._unit)[1]})" if self._unit else label

    def fill(self, text: object) -> str:
        """A plugin's text, with slots such as {clusters} and {time:90}. Other braces stay."""
        return _SLOT.sub(
            lambda at: (
                getattr(self, at[2])(float(at[3])) if at[2] else self.slots.get(at[1], at[0])
            ),
            str(text),
        )


def with_article(noun: str) -> str:
    return f"{'an' if VOWEL_SOUND.match(noun) else 'a'} {noun}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _forms(word: str) -> tuple[str, str]:
    one, _, many = (part.strip() for part in word.partition("/"))
    if many:
        return one, many
    if one in _IRREGULAR or one in _IRREGULAR.values():
        return next(forms for forms in _IRREGULAR.items() if one in forms)
    if re.search(r"[^sui]s$", one):  # It was typed as a plural.
        return re.sub("ies$", "y", re.sub("(?<=ss|ch|sh)es$|(?<=x)es$|(?<!ie)s$", "", one)), one
    if one.endswith("sis"):
        return one, f"{one[:-2]}es"
    if re.search(r"[^aeiou]y$", one):
        return one, f"{one[:-1]}ies"
    return one, one + ("es" if re.search(r"(s|x|z|ch|sh)$", one) else "s")


PLAIN = Nouns(Words())
