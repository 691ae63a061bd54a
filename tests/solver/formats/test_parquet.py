from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

from railspread import formats
from railspread.checker import check
from railspread.errors import InputError
from railspread.formats import parquet
from railspread.model.tables.schema import SCHEMAS
from tests.builders import instance, plain, random_instance, shifted, train


@pytest.fixture
def stored(tmp_path):
    original = random_instance(5, trains=12, periodic=True)
    assert len(original.sharing.link) and len(original.closures.resource)
    parquet.write_instance(original, tmp_path / original.name)
    return original, tmp_path / original.name


def with_pandas(file):
    """Integers with gaps become floats, names categories, and the index is stored too."""
    frame = pd.read_parquet(file)
    names = [
        title for title in frame if pd.api.types.is_string_dtype(frame[title]) and title != "shared_resources"
    ]
    frame = frame.astype(dict.fromkeys(names, "category")).set_axis([f"r{row}" for row in range(len(frame))])
    frame[frame.columns[::-1]].to_parquet(file)


def with_polars(file):
    frame = pl.read_parquet(file)
    frame = frame.with_columns(pl.col(pl.Int64).cast(pl.Int16), pl.col(pl.String).cast(pl.Categorical))
    durations = [
        pl.duration(seconds=title).alias(title) for title in ("min_duration", "entry") if title in frame
    ]
    frame.with_columns(*durations, pl.col(pl.Boolean).cast(pl.UInt8)).write_parquet(file)


def with_duckdb(file):
    types = {"BIGINT": "DECIMAL(12, 1)", "DOUBLE": "DECIMAL(6, 3)"}
    table = duckdb.read_parquet(str(file))
    columns = zip(table.columns, map(str, table.types), strict=True)
    casts = [f'"{title}"::{types.get(kind, kind)} AS "{title.upper()}"' for title, kind in columns]
    table.project(", ".join(reversed(casts))).write_parquet(f"{file}.new")
    Path(f"{file}.new").replace(file)


@pytest.mark.parametrize("rewrite", [lambda file: None, with_pandas, with_polars, with_duckdb])
def test_a_folder_rewritten_by_another_tool_is_the_same_instance(stored, rewrite):
    original, folder = stored
    for file in sorted(folder.iterdir()):
        rewrite(file)
    assert plain(formats.read(folder)) == plain(original)


def test_three_tables_written_by_hand_are_an_instance(tmp_path):
    for name, query in {
        "trains": "SELECT 1 AS train",
        "sections": "SELECT 1 AS train, 's' AS section, 0 AS from_node, 1 AS to_node, 60 AS min_duration",
        "occupations": "SELECT 1 AS train, 's' AS section, 'x' AS resource, NULL AS release",
        "start": "SELECT 1 AS train, 's' AS section, TIME '08:00' AS entry, TIME '08:01' AS exit",
    }.items():
        duckdb.sql(query).write_parquet(str(tmp_path / f"{name}.parquet"))
    read = formats.read(tmp_path, period=3600)
    assert (read.name, read.period, read.start.exit.tolist()) == (tmp_path.name, 3600, [28860])


def test_an_instance_stored_in_format_version_1_opens_and_exports(tmp_path):
    read = formats.read(Path(__file__).parent / "instance-v1")
    assert (read.period, read.step, read.trains.weight.tolist()) == (3600, 30, [2, 1])
    assert (read.links.min_gap.tolist(), read.closures.start.tolist()) == ([30], [600])
    assert check(read).smallest_buffer == 30
    formats.export(read, shifted(read, {"B": 60}), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[-1] == "B,main,x,0:02:30,0:04:00"


def test_a_newer_format_version_is_refused(stored):
    file = stored[1] / "links.parquet"
    pq.write_table(pq.read_table(file).replace_schema_metadata({parquet.VERSION_KEY: "3"}), file)
    with pytest.raises(InputError, match=r"links.parquet: it has format version 3, .* upgrade railspread"):
        formats.read(stored[1])


def test_a_missing_table_or_column_is_named(stored):
    file = stored[1] / "sections.parquet"
    pq.write_table(pq.read_table(file).drop_columns("to_node"), file)
    with pytest.raises(InputError, match="random-5: sections: column 'to_node' is missing"):
        formats.read(stored[1])
    file.unlink()
    with pytest.raises(InputError, match=r"random-5: sections\.parquet is missing"):
        formats.read(stored[1])


def test_only_an_instance_is_ever_replaced(stored):
    other, folder = instance(train("A", None, ("x", 60))), stored[1]
    with pytest.raises(InputError, match="exists already"):
        parquet.write_instance(other, folder)
    parquet.write_instance(other, folder, replace=True)
    assert plain(parquet.read_instance(folder, name="tiny")) == plain(other)
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"it holds 'notes\.txt', so it is not replaced"):
        parquet.write_instance(other, folder, replace=True)


def test_an_instance_without_a_source_exports_by_the_suffix(stored, tmp_path):
    original, folder = stored
    moved = shifted(original, {"T3": 0, "T4": 7})
    formats.export(original, moved, tmp_path / "moved.parquet")
    formats.export(original, moved, tmp_path / "moved")
    assert plain(parquet.read_timetable(original, tmp_path / "moved.parquet")) == plain(moved)
    assert plain(formats.read(folder, start=tmp_path / "moved.parquet").start) == plain(moved)
    assert plain(formats.read(tmp_path / "moved").start) == plain(moved)


def test_the_manual_has_every_column():
    page = (Path(__file__).parents[3] / "docs" / "formats" / "parquet.md").read_text()
    for name, schema in SCHEMAS.items():
        part = page.split(f"### {name}\n")[1].split("\n#")[0]
        assert [title for title in schema.columns if f"`{title}`" not in part] == []
