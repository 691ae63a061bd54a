"""Whatever is wrong with a stop list, it is read and written back unchanged, or refused in one line."""

import random

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.solver.formats.stop_list.files import exported, read
from tests.solver.formats.test_damage import WORDS, damaged, outcome

FILES = {
    "plan.csv": "train,station,arrival,departure,platform,line,line_track\n"
    "X,A,,23:50,1,S,1\nX,B,,,,S,1\nX,C,0:05,,1,S,\nY,C,,24:15,1,S,2\nY,B,24:20,24:21,2,S,\nY,A,24:30,,1,S,\n",
    "plan.trains.csv": "train,station,pinned,weight,earliest,latest\nX,C,,2,0:04,0:09\nY,B,yes,,,\n",
    "plan.links.csv": "from_train,to_train,kind,min_gap,max_gap,from_point,to_point\n"
    "X,Y,turnaround,5m,,C,C\n",
    "plan.closures.csv": "resource,start,end\nbetween A and B,9:00,9:30\n",
    "plan.stations.csv": "station,platform,alternatives,tracks,headway\nC,1,2;3,,\nB,,,2,60\n",
    "plan.stretches.csv": "from,to,tracks,directions,headway\nA,B,1,both,120\n",
}
CELLS = [*WORDS, *sorted({cell for text in FILES.values() for cell in text.replace("\n", ",").split(",")})]
edits = st.tuples(
    st.sampled_from(["plan.csv"] * 4 + list(FILES)),
    st.integers(0, 6),
    st.integers(0, 6),
    st.none() | st.sampled_from(CELLS) | st.text(max_size=4),
)


def edited(changes):
    """A change without a new cell drops its row."""
    tables = {name: [line.split(",") for line in text.splitlines()] for name, text in FILES.items()}
    for name, row, column, cell in changes:
        rows = tables[name]
        cells = rows[-1 - row % len(rows)]
        cells[:] = [] if cell is None else [cell if at == column else old for at, old in enumerate(cells)]
    return {name: "".join(",".join(row) + "\n" for row in rows).encode() for name, rows in tables.items()}


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(edits, max_size=3), st.sampled_from([None, None, 600, 3600]), st.integers(0, 999))
def test_damaged_lists_and_companions(tmp_path_factory, changes, period, seed):
    folder, files, draw = tmp_path_factory.mktemp("damage"), edited(changes), random.Random(seed)
    if seed % 5 == 1:
        name = draw.choice(list(files))
        files[name] = damaged(files[name], draw)
    for name, data in files.items():
        (folder / name).write_bytes(data)
    if outcome(folder / "plan.csv", period=period):
        assert (folder / "out.csv").read_bytes() == files["plan.csv"]
    else:
        assert changes or seed % 5 == 1


def test_damaged_parquet_files(tmp_path):
    path, accepted = tmp_path / "other.parquet", []
    whole = exported(tmp_path, read(tmp_path), name=path.name)
    for seed in range(60):
        path.write_bytes(damaged(whole, random.Random(seed)))
        accepted.append(outcome(path) is not None)
    assert not all(accepted)
