"""A result laid out for reading, as text or as HTML."""

import html
import textwrap
from collections.abc import Callable, Sequence

import attrs

from swkit.diagnostic import Severity

_WIDTH = 100
_MORE = "`summary().text(everything=True)` shows every figure."


@attrs.frozen
class Table:
    """Without a header it is a list of facts: a label and a value in each row."""

    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    footer: str = ""

    def reworded(self, say: Callable[[str], str]) -> "Table":
        rows = [[say(cell) for cell in row] for row in self.rows]
        return Table(say(self.title), rows, [say(cell) for cell in self.header], say(self.footer))

    def text(self) -> str:
        rows = [self.header, *self.rows] if self.header else self.rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [self.title] if self.title else []
        for *leading, last in rows:
            start = "".join(
                f"  {cell:{width}} " for cell, width in zip(leading, widths, strict=False)
            )
            lines.append((f"{start}  {last}" if self.header else wrap(last, f"{start}  ")).rstrip())
        return "\n".join([*lines, *([wrap(self.footer, "  ")] if self.footer else [])])

    def html(self) -> str:
        head = "".join(
            _tag("th", cell, ' scope="col"') if cell else "<td></td>" for cell in self.header
        )
        body = "".join(
            "<tr>"
            + _tag("th", first, ' scope="row"')
            + "".join(_tag("td", cell) for cell in rest)
            + "</tr>"
            for first, *rest in self.rows
        )
        return (
            f'<table class="{"figures" if self.header else "facts"}">{_tag("caption", self.title)}'
            + (f"<thead><tr>{head}</tr></thead>" if head else "")
            + f"<tbody>{body}</tbody></table>"
            + (_tag("p", self.footer, ' class="footer"') if self.footer else "")
        )


@attrs.frozen
class Summary:
    tables: Sequence[Table]  # the shortest first, and the assumptions last
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    headline: str = ""  # the answer, in one sentence
    detail: Sequence[Table] = ()  # shown only on request
    preface: Sequence[Table] = ()  # what was read, to check before the answer

    def __attrs_post_init__(self) -> None:
        graded = [(at, getattr(at, "severity", Severity.OTHER)) for at in self.warnings]
        aside = [text for text, severity in graded if severity == Severity.ASIDE]
        notes = (at for at in self.notes if getattr(at, "severity", 0) != Severity.UNASKED_NOTE)
        object.__setattr__(self, "notes", [*aside, *notes])
        shown = [text for text, severity in graded if severity < Severity.ASIDE]
        object.__setattr__(self, "warnings", shown)

    def reworded(self, say: Callable[[str], str]) -> "Summary":
        """With the keys and settings that it names in the terms of an interface."""
        return Summary(
            [table.reworded(say) for table in self.tables],
            [say(note) for note in self.notes],
            [say(warning) for warning in self.warnings],
            say(self.headline),
            [table.reworded(say) for table in self.detail],
            [table.reworded(say) for table in self.preface],
        )

    def text(
        self, with_warnings: bool = True, everything: bool = False, say: Callable[[str], str] = str
    ) -> str:
        """`say` puts the hint at further figures in the terms of an interface."""
        warnings = [wrap(warning, "Warning: ") for warning in self.warnings if with_warnings]
        remarks = [wrap(note, "Note: ") for note in self.notes]
        remarks += [say(_MORE)] if self.detail and not everything else []
        tables = (table.text() for table in self.shown(everything))
        blocks = [wrap(self.headline, ""), "\n".join(warnings), *tables, "\n".join(remarks)]
        return "\n\n".join(filter(None, [*(table.text() for table in self.preface), *blocks]))

    def shown(self, everything: bool) -> list[Table]:
        return [*self.tables[:-1], *(self.detail if everything else ()), *self.tables[-1:]]

    def html(self) -> str:
        parts = [table.html() for table in self.preface]
        parts += [f"<p>{_tag('strong', self.headline)}</p>"] if self.headline else []
        parts += [f"<p><strong>Warning:</strong> {html.escape(w)}</p>" for w in self.warnings]
        parts += [table.html() for table in self.tables]
        if detail := "".join(table.html() for table in self.detail):
            parts.append(f"<details><summary>Every figure</summary>{detail}</details>")
        parts += [_tag("p", f"Note: {note}") for note in self.notes]
        return f"<div>{''.join(parts)}</div>"


def wrap(text: str, start: str) -> str:
    """`start`, then the text, with later lines indented under it."""
    options = {"break_long_words": False, "break_on_hyphens": False}
    return start + f"\n{' ' * len(start)}".join(
        textwrap.wrap(text, max(_WIDTH - len(start), 40), **options)  # type: ignore[arg-type]
    )


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{html.escape(text)}</{name}>"
