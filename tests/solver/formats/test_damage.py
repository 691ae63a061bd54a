"""Whatever a reader is given, it returns an instance that can be exported, or says one clear line."""

import io
import json
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railspread import formats, input_limits
from railspread.errors import InputError
from railspread.formats import parquet
from railspread.storage.decoding import decode_json, unpack_zip
from tests.builders import plain, random_instance
from tests.solver.formats.blocking.files import CLEAN, ROWS, as_text, clock, save_workbook
from tests.solver.formats.sbb import sample

VALUES = [
    None,
    "",
    "x",
    "a\nb",
    -1,
    0,
    1,
    1.5,
    10**12,
    -(10**18),
    10**30,
    1e308,
    True,
    [],
    [None],
    {},
    "PT0S",
    "99:00",
]
WORDS = [
    "",
    "-",
    '"',
    "1e99",
    "nan",
    "-0:30",
    "9999:00",
    "1,234",
    "0:00 PM",
    "2026-02-30 8:00",
    "0001-01-01 0:00",
    "٣",
    "S2",
]


def damaged(data, draw):
    data = bytearray(data)
    for _ in range(draw.randint(1, 3)):
        at, length = draw.randrange(len(data) + 1), draw.choice([1, 1, 4, 40, len(data)])
        new = draw.choice(
            [b"", draw.randbytes(length), data[at : at + length] * 2, draw.choice(WORDS).encode()]
        )
        data[at : at + length] = new
    return bytes(data)


def with_another_value(document, draw):
    """One value anywhere in the JSON is dropped, doubled, or replaced by a strange one or a neighbour."""
    places, pending = [], [document]
    for parent in pending:
        for key in parent if isinstance(parent, dict) else range(len(parent)):
            places.append((parent, key))
            pending += [parent[key]] if isinstance(parent[key], dict | list) else []
    parent, key = draw.choice(places)
    namesakes = [other[name] for other, name in places if name == key and type(other[name]) in (str, int)]
    if draw.random() < 0.2:
        del parent[key]
    else:
        parent[key] = draw.choice(draw.choice([VALUES, namesakes or VALUES]))
    return document


def outcome(path, **options):
    try:
        instance = formats.read(path, **options)
        if instance.start is not None:
            formats.export(instance, instance.start, path.parent / f"out{path.suffix or '.csv'}")
    except InputError as error:
        assert path.parent.name in str(error) or path.stem in str(error)
        assert len(str(error).splitlines()) == 1 and len(str(error)) < 600
        return None
    return instance


def assert_some_are_read_and_some_refused(attempt, examples=150):
    """`attempt` damages a file with the generator that it is given, and returns the outcome.

    The generator is a true one, since Hypothesis's own would put most damage in the first bytes.
    """
    accepted = []

    @settings(max_examples=examples)
    @given(st.randoms(use_true_random=True))
    def run(draw):
        accepted.append(attempt(draw) is not None)

    run()
    assert 0 < sum(accepted) < len(accepted)


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_damaged_sbb_files(tmp_path):
    def attempt(draw):
        documents = [sample.problem(), sample.solution()]
        with_another_value(draw.choice(documents), draw)
        path, start = sample.write(tmp_path, *documents)
        found = outcome(path, start=start)
        file = draw.choice([path, start])
        file.write_bytes(damaged(file.read_bytes(), draw))
        outcome(path, start=start)
        return found

    assert_some_are_read_and_some_refused(attempt)


def test_damaged_tables_and_companions(tmp_path):
    files = {
        "plan.csv": CLEAN,
        "plan.trains.csv": "train,weight,pinned,max_shift,earliest\nS2,2,yes,3m,8:00\n",
        "plan.links.csv": "from_train,to_train,min_gap,shared_resources\nIC 1,S2,10,x\n",
        "plan.closures.csv": "resource,start,end\nx,9:00,9:30\n",
    }

    def attempt(draw):
        files["plan.csv"] = as_text(ROWS, time=draw.choice([str, clock]))
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        name = draw.choice(["plan.csv", *files])
        rows = [line.split(",") for line in files[name].splitlines()]
        draw.choice(rows)[draw.randrange(len(rows[0]))] = draw.choice(WORDS)
        data = as_text(rows).encode(draw.choice(["utf-8", "utf-16"]))
        (tmp_path / name).write_bytes(damaged(data, draw) if draw.getrandbits(1) else data)
        return outcome(tmp_path / "plan.csv")

    assert_some_are_read_and_some_refused(attempt, examples=300)


def test_damaged_workbooks(tmp_path):
    path = save_workbook(tmp_path / "plan.xlsx", {"plan": ROWS})
    whole = path.read_bytes()

    def attempt(draw):
        parts = unpack_zip(whole, path)
        name = draw.choice([*parts, *["xl/worksheets/sheet1.xml"] * 5])
        parts[name] = damaged(parts[name], draw)
        path.write_bytes(zipped(parts) if draw.getrandbits(1) else damaged(whole, draw))
        return outcome(path)

    assert_some_are_read_and_some_refused(attempt)


def with_another_column(table, draw):
    at, value = draw.randrange(table.num_columns), draw.choice(VALUES[:10] + VALUES[11:15])
    values = table[at].to_pylist()
    values[draw.randrange(len(values))] = draw.choice([value, draw.choice(values)])
    try:
        column = pa.array(values)
    except pa.ArrowException:
        column = pa.array([value] * len(values))
    return table.set_column(at, table.column_names[at], column)


def test_damaged_instance_folders(tmp_path):
    folder = tmp_path / "plan"
    parquet.write_instance(random_instance(5, trains=12, periodic=True), folder)
    original = plain(formats.read(folder))

    def attempt(draw):
        file = draw.choice(sorted(folder.iterdir()))
        whole = file.read_bytes()
        if draw.getrandbits(1):
            pq.write_table(with_another_column(pq.read_table(file), draw), file)
        else:
            file.write_bytes(damaged(whole, draw))
        try:
            return outcome(folder)
        finally:
            file.write_bytes(whole)

    assert_some_are_read_and_some_refused(attempt)
    assert plain(formats.read(folder)) == original


def test_nesting_is_limited_but_brackets_in_text_do_not_count():
    assert decode_json(json.dumps(['\\"[' * 99, "\\", ["[" * 99]]).encode(), "deep.json")[1] == "\\"
    with pytest.raises(InputError, match="100,000 levels of nesting are more than the limit of 64"):
        decode_json(b"[" * 100_000, "deep.json")


def test_an_archive_is_refused_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(input_limits, "UNPACKED_BYTES", 10**5)
    (tmp_path / "feed.zip").write_bytes(zipped({"stop_times.txt": bytes(10**6)}))
    with pytest.raises(InputError, match="1,000,000 unpacked bytes are more than the limit"):
        formats.read(tmp_path / "feed.zip")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("plan.csv", b" \n", "the file is empty"),
        ("plan.json", b'{"routes": [1, ', "the JSON ends too early"),
        ("plan.json", b'{"routes": [],\n,}', "line 2: it is not valid JSON"),
        ("plan.json", b'{"a": 1}', "the format is unknown"),
        ("plan.xls", b"\xd0\xcf\x11\xe0", r"save it as plain \.xlsx"),
        ("plan.zip", zipped({"a.txt": b""}), "holds no GTFS feed, CIF or railML"),
        ("plan.zip", zipped({"stop_times.txt": b""})[:-30], "cut short or damaged"),
        ("plan.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_a_file_of_no_known_format_says_what_it_is(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        formats.read(tmp_path / name)


def test_an_option_that_the_format_has_no_use_for_is_refused(tmp_path):
    with pytest.raises(InputError, match="--period does not apply to an SBB problem"):
        formats.read(sample.write(tmp_path, sample.problem(), {})[0], period=3600)
