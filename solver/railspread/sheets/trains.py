"""The train of each row, also in tables that name it only once."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from railspread.errors import quoted
from railspread.sheets.sheet import Sheet, name_of, text_of
from railspread.sheets.titles import is_among
from railspread.sheets.words import NUMBER

_DITTO = {'"', "''", "\u201c", "\u201d", "\u201e", "\u00bb", "\u3003", "ditto", "dito", "dto.", "idem", "id."}


def is_ditto(text: str) -> bool:
    return text.casefold() in _DITTO


def train_names(sheet: Sheet) -> list[str]:
    """An empty cell continues the train above. Rows that hold nothing but a heading leave the sheet."""
    _take_headings(sheet)
    cells = sheet.values("train", lambda cell: None if is_ditto(name := name_of(cell)) else name)
    if "train" in sheet.translated:
        _require_no_column_of_numbers(sheet, cells)
    if not cells or None not in cells:
        return cells
    if cells[0] is None:
        raise sheet.fault(0, "train", "the cell is empty")
    names = cells[:1]
    for cell in cells[1:]:
        names.append(cell or names[-1])
    first = cells.index(None)
    if len(list(groupby(names))) > len(set(names)):
        cause = "the cell is empty, and the rows of each train are not together; name the train in every row"
        raise sheet.fault(first, "train", cause)
    text = f"an empty cell continues the train above ({cells.count(None):,} do)."
    sheet.guesses.append(sheet.remark(first, "train", text))
    return names


def require_one_day(sheet: Sheet) -> None:
    dates = sheet.values("date", text_of)
    days = list(filter(None, dict.fromkeys(dates)))
    if len(days) > 1:
        cause = f"the table holds {len(days):,} days; keep one day only, such as {quoted(days[0])}"
        cause += ", or if this is one night, give --columns date="
        raise sheet.fault(dates.index(days[1]), "date", cause)


def _require_no_column_of_numbers(sheet: Sheet, names: list[str | None]) -> None:
    """Under `Zug` may stand the category, and under `Nr` the train."""
    numbers = [title for title in sheet.unread_titles() if is_among(title, NUMBER)]
    if numbers and names and not any(letter.isdigit() for name in set(names) for letter in name or ""):
        cause = (
            f"the trains' numbers may be in column {quoted(numbers[0])}; choose with --columns train=TITLE"
        )
        raise sheet.fault(0, "train", cause)


def _take_headings(sheet: Sheet) -> None:
    """Such a row names the train below it, unless that has a name. Then it is a title or a footnote."""
    train = sheet.columns["train"]
    others = [column for column in sheet.columns.values() if column != train]
    headings: Sequence[int] = range(len(sheet.rows))
    for column in others:
        headings = [at for at in headings if not text_of(sheet.rows[at][column])]
    if not headings or len(headings) == len(sheet.rows):
        return
    skipped = []
    for at in headings:
        below = list(sheet.rows[at + 1]) if at + 1 < len(sheet.rows) else None
        if below and text_of(sheet.rows[at][train]) and not text_of(below[train]):
            below[train] = sheet.rows[at][train]
            sheet.rows[at + 1] = below
        else:
            skipped.append(at)
    if skipped:
        text = f"a row with no place and no time is passed over ({len(skipped):,} such rows)."
        sheet.guesses.append(sheet.remark(skipped[0], "train", text))
    kept = sorted(set(range(len(sheet.rows))) - set(headings))
    sheet.rows, sheet.numbers = [sheet.rows[at] for at in kept], [sheet.numbers[at] for at in kept]
