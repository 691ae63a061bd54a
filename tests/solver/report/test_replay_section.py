"""A replay, drawn in the report."""

from railspread import Scenario, replay, write_report
from tests.solver.formats.stop_list import files
from tests.solver.records import railway
from tests.solver.records.test_replay import DAY, HEADER, PLAN
from tests.solver.report.results import result_of


def test_the_page_sets_observed_delays_beside_those_before_and_after(open_page, tmp_path):
    plan = files.read(tmp_path, PLAN.replace(",y,", ",<b>,"))
    result = result_of(plan, files.moved(plan, {"B": 60}))
    found = replay(result, railway.write(tmp_path / "records.csv", DAY, HEADER), Scenario(stop_share=0))
    write_report(result, tmp_path / "report.html", replay=found)
    page = open_page(tmp_path / "report.html")
    assert page.locator("#replay-lines tbody tr").first.locator("td").all_inner_texts() == [
        "<b>",
        "1",
        "140 s",
        "60 s",
        "0 s",
    ]
    assert page.locator("#replay-hours circle").count() == 3
    assert "30.0 s" in page.locator("#replay-figures").inner_text()
