"""What people call the rows and columns of their tables. Each name here is a test of a cell."""

import re
from collections.abc import Callable, Sequence

from swkit.io.tables.cells import fold


def _test(pattern: str) -> Callable[[str], bool]:
    """Case doesn't count, and punctuation counts as a space."""
    return lambda c: bool(re.fullmatch(pattern, re.sub(r"[ _.:()-]+", " ", fold(c)[:200]).strip()))


def _either(*tests: Callable[[str], bool]) -> Callable[[str], bool]:
    return lambda cell: any(test(cell) for test in tests)


def called(wanted: str, names: Sequence[str]) -> list[int]:
    """Where this name is, in any letter case and with _ for a space, unless one is exact."""
    key = fold(wanted).replace("_", " ")
    found = [i for i, name in enumerate(names) if name and fold(name).replace("_", " ") == key]
    return [index for index in found if names[index] == wanted] or found


_SITE = (
    "cluster|site|cent(er|re)|hospital|ward|clinic|practice|unit|school|village|community|"
    "facility|icu|district|(care |nursing )?home"
)
_SITES = f"({_SITE})s|communities|facilities"
_ROW = f"({_SITE}|sequence|seq)"
_PERIOD = "(period|time|time ?point|time ?period|step|day|week|month|quarter|year|date)"
_ID = "( ?(id|no|nr|num|number|name|label|code|index|#))?"
_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|"
    "nov(ember)?|dec(ember)?"
)
_PHASE = (
    "base ?line|before|after|pre|post|first|final|last|end ?line|run ?in|roll ?out|wash ?out|"
    "transition|follow ?up"
)

CLUSTER = _test(f"{_ROW}{_ID}|{_SITES}|sequences|id")
CLUSTERS = _test(_SITES)
SEQUENCE = _test(f"(seq|sequence|step|wave|group|arm|stratum)s?{_ID}")
PERIOD = _test(f"(study |calendar )?{_PERIOD}s?{_ID}")
CONDITION = _test("(condition|treatment|treated|trt|arm|intervention|exposure|status)s?")
SIZE = _test("(cluster |period |sample )*sizes?|n|m|count|subjects|patients|participants")
LABEL = _test(
    rf"{_ROW}{_ID}|{_SITES}|sequences|id|name|label|index|row( ?(name|label)s?)?|obs|no|#|group|"
    rf"arm|wave|stratum|unnamed 0|index level 0|{_ROW}s? ?[/\\] ?{_PERIOD}s?"
)
UNEXPLAINED = _test("#|no|nr|num|number|group|arm|stratum")
COUNT = _test(
    f"(n|no|nr|num|number|count|#) ?(of)? ?({_SITES}|clus|clust)( (per|in) .*)?|"
    f"({_SITE}) ?count|({_SITES}) ?(per|in|/) ?.*|({_SITES}) n|n ?cluster"
)
_TOTAL = "(grand )?total[es]?|sum|summe|gesamt|totaal|razem|итого|всего|合计|总计|合計"
TOTAL = _test(_TOTAL)
TALLY = _test(f"{_TOTAL}|(grand |sub ?)?totals?( .*)?|mean|average|overall|all( ({_SITES}))?")
REMARK = _test("(note|comment|remark|description|source|rationale|reason|reference)s?( .*)?")
ONE_CLUSTER = _test(rf"{_ROW}( ?\d+| [a-z])")
ONE_PERIOD = _test(rf"{_PERIOD} ?\d+")
ONE_STEP = _test(r"step ?\d+")  # Sequences are often named after the step at which they switch.
MAYBE_ONE_PERIOD = _test(rf"[ptq] ?\d+|{_MONTH}")  # P1 may also be a practice.
DATED = _test(rf".*\d.*|{_MONTH}")
PERIOD_LIKE = _test(rf".*\d.*|{_MONTH}|({_PHASE})( .*)?|a")
# Columns of 0 and 1 in which 1 is neither treatment nor an event.
OPPOSITE = _test(
    r"(is ?)?(control|untreated|unexposed|usual care|placebo)|"
    r"(.* |is|still)?(cnsr|cens|alive|living|surviv(ed|or)s?|(event|disease) ?free"
    r"|no ?event)\d*( .*)?|"
    r"(?!.*(un|not ?)censor).*censor.*"
)
_OTHER_FLAG = _test("(is )?((un)?observed|missing|events?)")
OTHER_ROLE = _either(CONDITION, SIZE, OPPOSITE, _OTHER_FLAG)
EDGE = _either(LABEL, PERIOD)

SUBJECT = _test(f"(u?subj(ect)?|pat(ient)?|participant|person|record|study|p)?{_ID}")
STRATUM = _test(
    r".*(period|période|período|zeitraum|okres|период|时期|期間).*|(\w+ |cal|study)?(quarter|qtr|"
    r"step|wave|phase|epoch|block|interval|semester|time ?point|trimestre|quartal)s?"
    rf"{_ID}|((calendar|cal|study|trial|entry|enrol\w*|admission) ?)?"
    rf"(month|week|year|mois|monat|mes){_ID}|per|(cal|calendar) ?time|year ?month"
)
ANY_PERIOD = _either(PERIOD, _test("p[eé]r[ií]od[eo]s?|zeitraum|okres|период|时期|期間"))
ENTRY = _test(r".*(entry|enrol|admi|rand|recruit|inclu|index|regist).*")
ARM = _test(r"(\w+ )?(arm|trt\w*|treat\w*|interven\w*|condition|group|alloc\w*|expos\w*)( \w+)?")
START = _test(r"(t|time)? ?(start|begin|from|0|1)( ?(time|day|t))?s?|(interval|int) start|enter")
STOP = _test(r"(t|time)? ?(stop|end|exit|out)( ?(time|day|t))?s?")
FREQUENCY = _test("freq|frequency|fweight")
SCENARIO = _test(f"scenario{_ID}|name|label")
ENDPOINT = _test("param(cd|n|eter)?|endpoint")
PLACE = _test(rf"({_SITE}|region|country|state|province|county|area|zone|city|town|trust){_ID}")
