import railspread
from tests.builders import instance, train
from tests.solver.formats.stop_list import files
from tests.solver.report.results import column

HEADER = "train,station,arrival,departure\n"
KEPT = "S1,P,,8:00\nS1,Q,8:05,\n"


def test_the_page_shows_what_differs_and_the_conflict(open_page, tmp_path):
    first = files.read(tmp_path, HEADER + KEPT + "S2,P,,8:10\nS2,Q,8:15,\nS3,P,,8:20\nS3,Q,8:25,\n")
    second = files.read(tmp_path, HEADER + KEPT + "S2,P,,8:01\nS2,Q,8:06,\n<b>,P,,8:30\n<b>,Q,8:35,\n")
    railspread.write_comparison(railspread.compare_timetables(first, second), tmp_path / "both.html")
    page = open_page(tmp_path / "both.html")
    assert page.inner_text("#verdict").endswith("more delay in B than in A, and B has 1 conflict.")
    rows = page.locator("#differences > div > table > tbody > tr")
    assert [text.split()[:2] for text in rows.all_inner_texts()] == [
        ["<b>", "added"],
        ["S3", "removed"],
        ["S2", "retimed"],
    ]
    assert "8:10 → 8:01" in rows.last.inner_text()
    assert "S1" in page.inner_text("#conflicts")
    rows.nth(1).press("Enter")
    assert page.input_value("#follow") == "S3"
    page.click("#version button[value=before]")
    assert page.inner_text("#conflicts") == "None."


def test_an_added_train_that_calls_at_no_station_is_listed(open_page, tmp_path):
    found = railspread.compare_timetables(
        files.read(tmp_path, HEADER + KEPT), instance(train("B", 0, ("x", 60)))
    )
    railspread.write_comparison(found, tmp_path / "both.html")
    assert column(open_page(tmp_path / "both.html"), "differences", 3) == ["added", "removed"]
