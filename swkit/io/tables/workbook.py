"""One sheet of an xlsx, ods or xls workbook. Calamine gives the values."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from swkit.errors import InputError
from swkit.io.tables.cells import MERGED, arm, fold, is_text, listed, text_of
from swkit.io.tables.names import called
from swkit.io.tables.sheet import Sheet
from swkit.io.tables.source import MAX_UNPACKED_BYTES, Source
from swkit.io.tables.survey import Survey, survey_ods, survey_xls, survey_xlsx


def read_workbook(data: bytes, source: Source) -> Sheet:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    data, surveys = _repack(data, source) if data.startswith(b"PK") else (data, None)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    surveys = survey_xls(data, book) if surveys is None else surveys
    hidden = [s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible]
    filled = [title for title, survey in surveys.items() if survey.height]
    shown = [title for title in filled if title not in hidden] or filled or book.sheet_names[:1]
    title = choose_sheet(source, book.sheet_names, shown)
    skipped = [each for each in filled if each != title and source.options.sheet is None]
    source.note(f"hidden sheets not used: {listed(skipped)}", skipped)
    survey = surveys.get(title, Survey())
    source.check_size(survey.height * survey.width)
    _check_unpacked_size(source, survey.text_length)
    rows, sheet = [[""] * survey.width for _ in range(survey.height)], book.get_sheet_by_name(title)
    for cells, values in zip(rows, sheet.to_python(False) if rows else [], strict=False):
        cells[: len(values)] = map(text_of, values[: survey.width])
    for (row, column), text in survey.faults.items():
        rows[row][column] = text
    for (top, left), (bottom, right) in [*survey.merged, *(sheet.merged_cell_ranges or ())]:
        if top < survey.height and left < survey.width and rows[top][left]:
            _unmerge(rows[top : bottom + 1], left, is_wide=right > left)
    return Sheet.of(source, [cell for row in rows for cell in row], [survey.width] * len(rows))


def choose_sheet(source: Source, titles: list[str], filled: list[str]) -> str:
    wanted = source.options.sheet
    found = filled if wanted is None else [titles[index] for index in called(wanted, titles)]
    if not found:
        problem = f'has no sheet "{wanted}". Its sheets are {listed(titles)}.'
        raise InputError(source.name, problem if titles else "holds no table. Save one in it.")
    if len(found) > 1:
        doubt = f'has data in each of {listed(found)}. Name one, as "{source.name}#{found[0]}".'
        raise source.options.ask(source.name, doubt, sheet=found[:3])
    source.name += f"#{found[0]}"
    return found[0]


def _unmerge(rows: list[list[str]], column: int, *, is_wide: bool) -> None:
    """A label serves every row that it spans. A size may be for each cell, or for all together."""
    first = rows[0][column]
    if is_wide and re.fullmatch(r"(19|20)\d\d", first):
        first = f"Year {first}"  # over its quarters or months
    is_label = is_text(first) or (not is_wide and (column == 0 or arm(first) is not None))
    for row in rows:
        row[column] = first if is_label else MERGED


def _check_unpacked_size(source: Source, size: int) -> None:
    if size > (limit := min(MAX_UNPACKED_BYTES, 5 * source.max_bytes)):  # XML is wordy.
        problem = f"unpacks to more than the limit of {limit // 1_000_000} MB."
        raise InputError(source.name, f"{problem} Save the one sheet as CSV.")


def _repack(data: bytes, source: Source) -> tuple[bytes, dict[str, Survey]]:
    """Calamine gets only the bytes that were surveyed."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [m for m in archive.infolist() if re.search(r"(?i)xml$|rels$|^mime", m.filename)]
        _check_unpacked_size(source, sum(member.file_size for member in members))
        if len(members) > 10_000 or any(m.compress_type > zipfile.ZIP_DEFLATED for m in members):
            raise zipfile.BadZipFile("not as a spreadsheet writes it")
        # Asking for the declared size keeps a part that lies about it from filling the memory.
        parts = {_path("", m.filename): archive.open(m).read(m.file_size) for m in members}
    surveys = survey_ods(parts["content.xml"]) if "content.xml" in parts else {}
    for survey in surveys.values():  # Calamine spreads out each of these as it opens the file.
        source.check_size(survey.height * survey.width)
    surveys = surveys or _survey_sheets(parts, source.options.sheet)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for path, xml in parts.items():  # It also reserves room for as many strings as declared.
            checked = re.sub(rb"\suniqueCount\s*=\s*.\d+.", b"", xml)
            archive.writestr(path.replace("meta-inf", "META-INF"), checked)
    return packed.getvalue(), surveys


def _survey_sheets(parts: dict[str, bytes], wanted: str | None) -> dict[str, Survey]:
    main = _links(parts, "")["officeDocument"]
    links, root = _links(parts, main), ElementTree.fromstring(parts[main])
    for kind in links.keys() & {"sharedStrings", "styles"}:  # Calamine expects Excel's names.
        parts[_path(main, f"{kind}.xml")] = parts.get(links[kind], b"<none></none>")
    strings = re.split(rb"<(?:\w+:)?si\b", parts.get(_path(main, "sharedStrings.xml"), b""))[1:]
    is_stale = any(e.get("fullCalcOnLoad") in ("1", "true") for e in root.iterfind("{*}calcPr"))
    return {
        sheet.attrib["name"]: survey_xlsx(parts[links[link]], strings, is_stale=is_stale)
        for sheet in root.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and (wanted is None or fold(wanted) == fold(sheet.attrib["name"]))
    }


def _links(parts: dict[str, bytes], part: str) -> dict[str, str]:
    """The parts that this one links to, by the link's id and by its type."""
    links = ElementTree.fromstring(parts[_path(part, f"_rels/{posixpath.basename(part)}.rels")])
    about = [(link.attrib, _path(part, link.attrib["Target"])) for link in links]
    return {key: path for link, path in about for key in (link["Id"], link["Type"].split("/")[-1])}


def _path(part: str, target: str) -> str:
    joined = posixpath.join("/", posixpath.dirname(part), target.replace("\\", "/"))
    return posixpath.normpath(joined).lstrip("/").lower()
