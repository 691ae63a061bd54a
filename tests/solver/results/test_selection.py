import dataclasses
import shlex

import pytest

import railspread
from railspread.errors import InputError
from railspread.results.folder import write_result
from railspread.results.selection import select, write_pins
from tests.builders import instance, leg, link, shifted, train
from tests.cli.support import railspread as command
from tests.solver.formats.stop_list import files
from tests.solver.report.results import result_of


def _result(plan, shifts):
    return result_of(plan, shifted(plan, shifts))


def _shifts(selection):
    rows = railspread.changes(selection).to_pylist()
    return {row["train"]: row["start_shift"] for row in rows}


@pytest.fixture
def chain():
    """A moves onto the old time of B, and B onto that of C. The others are on a track of their own."""
    trains = [train(name, 70 * k, ("x", 60)) for k, name in enumerate("ABC")]
    others = [train('D, "late"', 0, ("y", 60)), train("=E", 70, ("y", 60)), train("F", 900, ("y", 60))]
    return _result(instance(*trains, *others), {"A": 30, "B": 60, "C": 90, 'D, "late"': -40, "=E": 40})


def test_exactly_the_chosen_changes_are_taken_and_judged_afresh(chain):
    selection = select(chain, only=["C", "=E"])
    assert _shifts(selection) == {"C": 90, "=E": 40}
    expected = shifted(chain.instance, {"C": 90, "=E": 40})
    assert selection.after.spreading_cost == railspread.check(chain.instance, expected).spreading_cost
    simulated = railspread.simulate(chain.instance, expected, samples=256)
    assert selection.delays.after.knock_on_delay == simulated.knock_on_delay
    assert simulated.knock_on_delay != chain.delays.after.knock_on_delay


def test_names_are_a_row_of_csv_or_a_table(chain, tmp_path):
    (tmp_path / "no.csv").write_text('\ufeffTrain;why\r\nA;x\r\n"D, ""late""";y\r\n', encoding="utf-8")
    for trains in ('A, "D, ""late"""', tmp_path / "no.csv", str(tmp_path / "no.csv")):
        assert _shifts(select(chain, without=trains)) == {"B": 60, "C": 90, "=E": 40}
    assert _shifts(select(chain, only='D, "late"')) == {'D, "late"': -40}
    (tmp_path / "none.csv").write_text("train\n")
    assert _shifts(select(chain, only=tmp_path / "none.csv")) == {}


def test_a_conflict_is_refused_with_all_that_it_needs(chain):
    with pytest.raises(InputError, match=r"conflict of 20 s .* needs the changes of B, C\. .* those of A\.$"):
        select(chain, only="A")
    with pytest.raises(InputError, match=r"needs the changes of C\. .* those of B, A\.$"):
        select(chain, without="C")


def test_a_broken_link_is_refused():
    plan = instance(train("A", 0, ("x", 60)), train("B", 180, ("y", 60)), links=[link("A", "B", 120)])
    with pytest.raises(InputError, match=r"has 90 s, but needs 120 s\. It also needs the changes of B\."):
        select(_result(plan, {"A": 30, "B": 30}), only="A")


def test_lateness_that_another_change_paid_for_is_refused():
    due = {"exit": {"deadline": 0, "lateness_weight": 1}}
    slow = train("A", 0, leg("x|y", 60), points=due)
    slow["sections"][1]["penalty"] = 20
    plan = instance(slow, train("B", 100, ("z", 60), points=due))
    timetable = files.moved(plan, {"B": -30}, {("A", "0"): "0.1"})
    with pytest.raises(InputError, match=r"rise by 20\. It also needs the changes of B\."):
        select(result_of(plan, timetable), only="A")


def test_a_full_station_needs_the_one_train_that_makes_room(tmp_path):
    stays = {"A": (0, 10), "B": (2, 12), "C": (4, 14), "D": (11, 22), "E": (40, 50)}
    rows = [
        f"{name},{call}"
        for name, (came, left) in stays.items()
        for call in (f"P{name},,7:{came:02}", f"Hub,8:{came:02},8:{left:02}", f"Q,9:{left:02},")
    ]
    plan = files.read(tmp_path, "\n".join(["train,station,arrival,departure", *rows]))
    with pytest.raises(InputError, match=r"It also needs the changes of A\. Or else leave out those of D\."):
        select(_result(plan, {"A": -120, "D": -120, "E": 60}), only="D")


def test_a_conflict_of_the_start_may_stay():
    plan = instance(train("A", 0, ("x", 60)), train("B", 50, ("x", 60)), train("C", 0, ("y", 60)))
    assert select(_result(plan, {"B": 60, "C": 5}), only="C").status == "conflicts"


def test_a_train_that_was_planned_anew_goes_back_to_its_given_run():
    plan = instance(train("A", 0, ("x", 60), points={"origin": {"earliest": 500}}), train("B", 0, ("y", 60)))
    result = result_of(plan, shifted(plan, {"A": 500, "B": 5}), start=shifted(plan, {"A": 500}))
    assert _shifts(select(result, without="B")) == {"A": 500}
    selection = select(result, without="A")
    assert (_shifts(selection), selection.status) == ({"B": 5}, "conflicts")


def test_one_train_stands_for_its_series():
    trains = [train(name, time, ("x", 60)) for name, time in {"A": 0, "B": 70, "C": 3600}.items()]
    plan = instance(*trains, series={"train": ["A", "C"], "series": ["s", "s"]}, operated=True)
    selection = select(_result(plan, {"A": -60, "B": 60, "C": -60}), only="C")
    assert _shifts(selection) == {"A": -60, "C": -60}
    assert "C stands for its whole series of 2 trains, which moves as one." in selection.notes


def test_a_selection_that_is_worse_than_the_start_says_so():
    plan = instance(train("A", 0, ("x", 60)), train("B", 100, ("x", 60)))
    assert "worse than the start" in select(_result(plan, {"A": 30, "B": 90}), only="A").notes[-1]


def test_what_only_the_second_check_sees_is_refused(tmp_path):
    text = "train,station,arrival,departure\nA,P,,8:00\nA,Q,8:10,\nB,P,,8:03\nB,Q,8:13,\n"
    plan = files.read(tmp_path, text)
    held = dataclasses.replace(plan.occupations, release=0 * plan.occupations.release)
    blind = dataclasses.replace(plan, occupations=held)
    with pytest.raises(InputError, match=r"in the exported file, .* needs the changes of B\."):
        select(_result(blind, {"A": 120, "B": 120}), only="A")


def test_unknown_names_and_missing_tables_are_named(chain):
    with pytest.raises(InputError, match="'=EE' is no train of tiny; did you mean '=E'"):
        select(chain, only="A,=EE")
    with pytest.raises(InputError, match=r"gone\.csv"):
        select(chain, only="gone.csv")
    assert select(chain, only="F").notes[0] == "The result does not change F."


@pytest.mark.parametrize("name", ["pins.csv", "pins.xlsx", "pins.parquet"])
def test_the_rejected_trains_are_pinned_in_the_next_run(chain, tmp_path, name):
    write_pins(chain, select(chain, only="B,C"), tmp_path / name)
    railspread.write_instance(chain.instance, tmp_path / "plan")
    pinned = railspread.read(tmp_path / "plan", pins=tmp_path / name)
    assert pinned.trains.name.filter(pinned.trains.pinned).to_pylist() == ["A", 'D, "late"', "=E"]


def test_pins_that_cannot_be_kept_are_refused(tmp_path):
    railspread.write_instance(instance(train("A", None, ("x", 60))), tmp_path / "plan")
    (tmp_path / "pins.csv").write_text("train\nA\n")
    with pytest.raises(InputError, match=r"pins\.csv: .*has no run"):
        railspread.read(tmp_path / "plan", pins=tmp_path / "pins.csv")
    (tmp_path / "pins.csv").write_text("train,pinned\nA,no\nZ,yes\n")
    with pytest.raises(InputError, match="row 3, column train: 'Z' is no train of plan"):
        railspread.read(tmp_path / "plan", pins=tmp_path / "pins.csv")


def test_a_column_of_verdicts_is_not_passed_over_in_silence(chain, tmp_path):
    (tmp_path / "ticks.csv").write_text("train,change,accept\nC,1,yes\n=E,2,no\n")
    notes = select(chain, only=tmp_path / "ticks.csv").notes
    assert notes[0] == "Every train in ticks.csv counts, whatever it says under 'accept'."


def test_a_train_that_came_without_a_run_is_pinned_by_the_command_that_the_export_shows(tmp_path):
    built = instance(train("A", 100, ("x", 60)), train("B", 0, ("x", 60)))
    plan = instance(train("A", None, ("x", 60)), train("B", 0, ("x", 60)))
    write_result(result_of(plan, shifted(built, {"A": 30}), start=built.start), folder := tmp_path / "my run")
    ran = command(
        "export", folder, "--except=A", "--pins", tmp_path / "pins.csv", "--out", tmp_path / "b.csv"
    )
    arguments = shlex.split(ran.out.rpartition(" solve ")[2])
    assert command("import", *arguments, "--out", tmp_path / "again").code == 0
    again = railspread.read(tmp_path / "again")
    assert (again.trains.pinned.tolist(), again.start.entry.tolist()) == ([True, False], [100, 0])


def test_a_faulty_table_is_refused_without_options_that_cannot_help(chain, tmp_path):
    (tmp_path / "bare.csv").write_text("B\nC\n")
    with pytest.raises(InputError, match=r"list the names under the title 'train'$"):
        select(chain, only=tmp_path / "bare.csv")
    (tmp_path / "mixed.csv").write_bytes("train\nZürich\n".encode() + "Genève\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"save the file in one encoding$"):
        select(chain, only=tmp_path / "mixed.csv")
