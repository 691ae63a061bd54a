import datetime as dt

import pytest

from railspread import formats
from railspread.checker import check
from railspread.errors import InputError
from railspread.model import NO_LIMIT, LinkKind
from railspread.model.tables import instance_tables
from tests.builders import plain
from tests.solver.formats.blocking.files import CLEAN, ROWS, read_text, save_workbook

COMPANIONS = {
    "trains": "Train;Line;Weight;Pinned;Max shift;Earliest;Latest\nIC 1;IC;2,5;no;2m;7:59;8:01\nS2;;;x;;;\n",
    "links": "from_train,to_train,kind,min_gap,shared_resources\nIC 1,S2,Turnaround,0:00:20,x; Zürich\n",
    "closures": "resource\tstart\tend\nZürich\t8:01\t8:02\n",
}


def with_companions(folder, **texts):
    for role, text in texts.items():
        (folder / f"plan.{role}.csv").write_text(text, encoding="utf-8")
    return read_text(folder, CLEAN)


def test_files_beside_the_table_give_rules_links_and_closures(tmp_path):
    instance = with_companions(tmp_path, **COMPANIONS)
    trains, tables = instance.trains, instance_tables(instance)
    assert (trains.line.to_pylist(), trains.weight.tolist()) == (["IC", ""], [2.5, 1])
    assert (trains.pinned.tolist(), trains.max_shift.tolist()) == ([False, True], [120, NO_LIMIT])
    assert list(tables["points"].to_pylist()[0].values())[:4] == ["IC 1", "origin", 28740, 28860]
    assert (instance.links.kind[0], instance.links.min_gap[0]) == (LinkKind.TURNAROUND, 20)
    assert tables["links"]["shared_resources"][0].as_py() == ["x", "Zürich"]
    assert tables["links"]["reason"].to_pylist()[1:] == ["shared stay"]
    assert check(instance).conflicts.select(["first", "resource"]).to_pylist() == [
        {"first": "IC 1", "resource": "Zürich"}
    ]
    assert len(instance.source.notes) == len(formats.companion_files(tmp_path / "plan.csv")) == 3


def test_worksheets_give_the_same(tmp_path):
    titles = ["train", "line", "weight", "pinned", "max_shift", "earliest", "latest"]
    sheets = {
        "Trains": [
            titles,
            ["IC 1", "IC", 2.5, False, 120, dt.time(7, 59), dt.time(8, 1)],
            ["S2", None, None, True],
        ],
        "plan": ROWS,
        "links": [row.split(",") for row in COMPANIONS["links"].splitlines()],
        "closures": [["resource", "start", "end"], ["Zürich", dt.time(8, 1), dt.time(8, 2)]],
    }
    from_sheets = formats.read(save_workbook(tmp_path / "plan.xlsx", sheets))
    assert plain(from_sheets) | {"source": 0} == plain(with_companions(tmp_path, **COMPANIONS)) | {
        "source": 0
    }
    with pytest.raises(InputError, match=r"plan\.trains\.csv: the trains are in .* too"):
        formats.read(tmp_path / "plan.xlsx")


def test_a_pinned_resource_leaves_only_the_routes_that_hold_it(tmp_path):
    instance = with_companions(tmp_path, trains="train,pinned_resource\nIC 1,Zürich\n")
    assert {name.split("#")[0] for name in instance.sections.name.to_pylist()} == {"main"}


def test_a_closure_of_a_resource_that_no_train_holds_is_noted(tmp_path):
    instance = with_companions(tmp_path, closures="resource,start,end\nZurich,0,60\n")
    assert "No train holds 'Zurich'" in instance.source.notes[-1]


@pytest.mark.parametrize(
    ("role", "text", "message"),
    [
        ("trains", "train\nS2\nS3\n", "row 3, column train: 'S3' is an unknown train"),
        ("trains", "train\nS2\nS2\n", "row 3, column train: 'S2' is listed twice"),
        ("trains", "train,pinned\nS2,maybe\n", "column pinned: 'maybe' is neither yes nor no"),
        ("trains", "train,pined\nS2,yes\n", "did you mean 'pinned'"),
        ("trains", "train,weight\nS2,-1\n", "column weight: '-1' is negative"),
        ("trains", "train,max_shift\nS2,1:30\n", "'1:30' may be hours or minutes"),
        ("trains", "train,earliest,latest\nS2,9:00,8:00\n", "column latest: '8:00' is less than earliest"),
        ("trains", "train,pinned_resource\nIC 1,Platform 2\n", "is not on the first listed route"),
        ("links", "from_train,to_train\nS2,IC 1\n", "column 'min_gap' is missing"),
        ("links", "from_train,to_train,min_gap,to_point\nS2,IC 1,0,x\n", "'x' is not one of origin, exit"),
        ("closures", "resource,start,end\nx,2026-05-01 8:00,2026-05-01 9:00\n", "its times have dates"),
    ],
)
def test_a_fault_in_a_companion_is_named(tmp_path, role, text, message):
    with pytest.raises(InputError, match=rf"plan\.{role}\.csv.*{message}"):
        with_companions(tmp_path, **{role: text})


def test_passengers_weigh_the_trains_without_a_weight_and_series_are_named(tmp_path):
    instance = with_companions(tmp_path, trains="train,passengers,weight,series\nIC 1,300,,A\nS2,100,4,\n")
    assert instance.trains.weight.tolist() == [1.5, 4]
    assert (instance.series.train.tolist(), instance.series.series.to_pylist()) == ([0], ["A"])
