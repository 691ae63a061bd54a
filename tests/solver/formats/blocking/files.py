"""A small blocking-time table, and ways to save it."""

import openpyxl

from railspread import formats

ROWS = [
    ("train", "route", "resource", "start", "end"),
    ("IC 1", "main", "Zürich", 28800, 28890),
    ("IC 1", "main", "x", 28860, 28980),
    ("IC 1", "loop", "Platform 2", 28800, 28980),
    ("S2", "main", "x", 29010, 29100),
    ("S2", "main", "Zürich", 29070, 29160),
]


def clock(time):
    return f"{time // 3600}:{time // 60 % 60:02}:{time % 60:02}"


def as_text(rows, delimiter=",", newline="\n", time=str):
    lines = (delimiter.join(time(cell) if isinstance(cell, int) else cell for cell in row) for row in rows)
    return "".join(line + newline for line in lines)


CLEAN = as_text(ROWS)


def read_text(folder, text, **options):
    (folder / "plan.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return formats.read(folder / "plan.csv", **options)


def save_workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if isinstance(cell.value, str)):
            cell.data_type = "s"
    book.save(path)
    return path
