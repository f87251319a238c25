"""The report's page as a Word file."""

import base64
import io
import re
from typing import Any

import docx
import lxml.html
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt

_HEADINGS = {"h1": 0, "h2": 1}
_SHADES = {"control": "E4E7EA", "treatment": "A9CBE8"}
_WIDTH = Cm(16)


def as_word(page: str) -> bytes:
    """Its images must be PNG."""
    document = docx.Document()
    properties = document.core_properties
    properties.author, properties.comments = "", ""
    for section in document.sections:
        section.left_margin = section.right_margin = Cm(2.5)
    for element in lxml.html.fromstring(page).find(".//main"):
        _add(document, element)
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _add(document: Any, element: Any) -> None:
    if element.tag in _HEADINGS:
        document.add_heading(_text(element), _HEADINGS[element.tag])
    elif element.tag in ("p", "figcaption"):
        document.add_paragraph().add_run(_text(element)).bold = element.get("class") == "answer"
    elif element.tag == "pre":
        font = document.add_paragraph().add_run(element.text_content()).font
        font.name, font.size = "Consolas", Pt(8)
    elif element.tag == "img":
        image = io.BytesIO(base64.b64decode(element.get("src").partition(",")[2]))
        document.add_picture(image, width=_WIDTH)
    elif element.tag == "table":
        _add_table(document, element)
    else:
        for child in element:
            _add(document, child)


def _add_table(document: Any, element: Any) -> None:
    caption = document.add_paragraph(_text(element.find("caption")), "Caption")
    caption.paragraph_format.keep_with_next = True
    rows = element.findall(".//tr")
    table = document.add_table(len(rows), max(map(len, rows), default=1), "Table Grid")
    for row, cells in zip(table.rows, rows, strict=True):
        for cell, source in zip(row.cells, cells, strict=False):
            below = source.findtext("small", "")
            lines = filter(None, [_text(source).removesuffix(below).strip(), below])
            run = cell.paragraphs[0].add_run("\n".join(lines))
            cell.paragraphs[0].paragraph_format.keep_with_next = True
            run.bold, run.font.size = source.get("scope") == "col", Pt(9)
            if shade := _SHADES.get(source.get("class")):
                fill = OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): shade})
                cell._tc.get_or_add_tcPr().append(fill)  # python-docx has no shading of its own.
    document.add_paragraph()


def _text(element: Any) -> str:
    return re.sub(r"\s+", " ", element.text_content()).strip()
