"""From the ticks on the page to the exported file, in a real browser."""

import csv
import shlex
from pathlib import Path

import openpyxl
import pytest

from railspread import Settings, read, solve
from railspread.results.folder import write_result
from tests.builders import instance, shifted, train
from tests.cli.support import railspread
from tests.solver.formats.stop_list import files
from tests.solver.report.results import column, result_of

FOLDER = "-my run/it's; $(here)"
NAMES = ["A", '=1+1, "B"', "C", "<D>;é", "E", "F 1", "G", "H"]
"""Each two run two minutes apart, far from the others."""


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


def plan_text():
    starts = [(name, 8 + k // 2 * 2, 10 + 7 * (k // 2) + 2 * (k % 2)) for k, name in enumerate(NAMES)]
    return files.HEADER + "".join(
        f"{quoted(name)},Ash,,{hour}:{minute},1\n{quoted(name)},Birch,{hour}:{minute + 20},,1\n"
        for name, hour, minute in starts
    )


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    plan = files.read(tmp_path_factory.mktemp("plan"), plan_text())
    return solve(plan, Settings(iterations=300, workers=1, patterns="free", no_earlier=True))


@pytest.fixture
def stored(open_page, tmp_path, monkeypatch):
    def stored(result):
        monkeypatch.chdir(tmp_path)
        write_result(result, FOLDER)
        assert railspread("report", "--out", "page.html", "--changes", "list.xlsx", "--", FOLDER).code == 0
        return open_page(tmp_path / "page.html")

    return stored


def tab_to(page, selector):
    for _ in range(100):
        page.keyboard.press("Tab")
        if page.evaluate("(wanted) => document.activeElement.matches(wanted)", selector):
            return
    raise AssertionError(f"the keyboard does not reach {selector}")


def saved(page, button):
    tab_to(page, button)
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    download.value.save_as(name := download.value.suggested_filename)
    return name


def rows_in(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))[1:]


def test_two_changes_are_rejected_by_keyboard_and_the_export_has_exactly_the_others(stored, solved):
    page, expected = stored(solved), list(csv.reader(plan_text().splitlines()))[1:]
    titles, times = column(page, "changes", 2), column(page, "changes", 4)
    assert sorted(title.partition(" at ")[0] for title in titles) == sorted(NAMES[1::2])
    kept = [number for number, title in enumerate(titles, start=1) if title.startswith(("<D>", "H"))]
    for number in kept:
        tab_to(page, f"#changes input[value='{number}']")
        page.keyboard.press("Space")
    assert page.inner_text("#tally") == "2 of 4 changes accepted"
    assert [number for number, cell in enumerate(column(page, "changes", 1), 1) if "rejected" in cell] == kept

    for number, (title, cell) in enumerate(zip(titles, times, strict=True), start=1):
        departure, arrival = (row for row in expected if row[0] == title.partition(" at ")[0])
        if number not in kept:
            departure[3], arrival[2] = (line.split()[-1] for line in cell.strip().splitlines())
    saved(page, "#download-accepted")
    _, *arguments = shlex.split(page.inner_text("#export-command"))
    assert railspread(*arguments).code == 0
    assert rows_in(arguments[-1]) == expected
    assert sum(row not in csv.reader(plan_text().splitlines()) for row in expected) == 4

    pins = saved(page, "#download-pins")
    _, _, folder, *options = shlex.split(page.inner_text("#solve-command"))
    assert options[:2] == ["--pins", pins]
    again = read(folder, pins=pins)
    assert again.trains.name.filter(again.trains.pinned).to_pylist() == ["<D>;é", "H"]
    page.reload()
    page.wait_for_selector("body[data-ready]")
    assert page.inner_text("#tally") == "2 of 4 changes accepted"


def test_the_downloads_are_the_lists_that_the_command_writes(stored, solved):
    page = stored(solved)

    def cells(path):
        return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}

    assert cells(saved(page, "#download-xlsx")) == cells("list.xlsx")
    railspread("report", "--changes", "list.csv", "--", FOLDER)
    assert Path(saved(page, "#download-csv")).read_bytes() == Path("list.csv").read_bytes()


def test_the_curve_s_slider_accepts_only_the_first_changes(report, solved):
    page = report(solved)
    assert page.locator("#curve svg").count() == 1
    page.press("#first-steps", "ArrowLeft")
    assert [box.is_checked() for box in page.locator("#changes input").all()] == [True, True, True, False]
    assert page.inner_text("#gain output").startswith("3 changes, ")


def test_a_change_that_needs_a_rejected_one_is_named_in_words_as_the_export_would(stored):
    """A cannot move. B can leave it only if C makes room."""
    runs = train("A", 0, ("x", 60), pinned=True), train("B", 61, ("x", 60)), train("C", 122, ("x", 60))
    page = stored(
        solve(instance(*runs), Settings(iterations=300, workers=1, objective="spread", no_earlier=True))
    )
    assert [title[0] for title in column(page, "changes", 2)] == ["C", "B"]
    assert column(page, "changes", 5) == ["Needed by no.\u00a02", "Needs no.\u00a01"]
    page.uncheck("#changes input[value='1']")
    assert "Change 2 needs one that you rejected" in page.inner_text("#unmet")
    assert "needs a rejected one" in column(page, "changes", 1)[1]
    saved(page, "#download-accepted")
    assert (
        "also needs the changes of C"
        in railspread(*shlex.split(page.inner_text("#export-command"))[1:]).refusal
    )
    page.click("#accept-needed")
    assert page.inner_text("#tally") == "2 of 2 changes accepted"
    page.uncheck("#changes input[value='1']")
    page.click("#reject-unmet")
    assert (page.inner_text("#tally"), page.is_visible("#unmet")) == ("0 of 2 changes accepted", False)


def test_a_full_station_needs_the_change_that_makes_room(report, tmp_path):
    """Hub never has more than three trains. D can come earlier only if A leaves earlier."""
    stays = {"A": (0, 10), "B": (2, 12), "C": (4, 14), "D": (11, 22), "E": (40, 50)}
    rows = [
        f"{name},P{name},,7:{came:02}\n{name},Hub,8:{came:02},8:{left:02}\n{name},Q,9:{left:02},\n"
        for name, (came, left) in stays.items()
    ]
    plan = files.read(tmp_path, "train,station,arrival,departure\n" + "".join(rows))
    page = report(result_of(plan, files.moved(plan, {"A": -120, "D": -120, "E": 60})))
    number = {title[0]: k for k, title in enumerate(column(page, "changes", 2), start=1)}
    page.uncheck(f"#changes input[value='{number['E']}']")
    assert not page.is_visible("#unmet")
    page.uncheck(f"#changes input[value='{number['A']}']")
    assert page.inner_text("#unmet-words").startswith(
        f"⚠ Change {number['D']} needs one that you rejected. Without {number['A']}, Hub has no room at 8:09"
    )
    page.click("#accept-needed")
    assert (page.inner_text("#tally"), page.is_visible("#unmet")) == ("2 of 3 changes accepted", False)


def test_a_print_holds_every_change_whatever_the_screen_shows(report):
    tiny = instance(*(train(f"T{k}", 100 * k, ("x", 60)) for k in range(117)))
    page = report(result_of(tiny, shifted(tiny, {f"T{k}": 5 for k in range(117)})))
    page.fill("#filter", "T3")
    page.evaluate("addEventListener('beforeprint', () => (window.printed = changes.innerText))")
    assert page.pdf().count(b"/Type /Page\n") > 5
    assert page.evaluate("printed").count("Runs 5") == 117
    assert len(column(page, "changes", 1)) == 1
