"""Columns are found by what planners call them."""

import pytest

from railspread import InputError
from railspread.formats.blocking.table import LAYOUT as BLOCKING
from railspread.formats.stop_list.table import LAYOUT as STOPS
from railspread.records.reading import read_records
from tests.solver.formats.stop_list.files import PLAN, exported, notes, read, times


def found(layout, header):
    columns = layout.columns_in(header.split(";"))
    return " ".join(sorted(columns, key=columns.get))


@pytest.mark.parametrize(
    "header",
    [
        "Headcode;Location;Arr;Dep;Plat",
        "Train No.;Station name;Scheduled arrival;Departure time (hh:mm);Track",
        "trip_id;stop_name;arrivalTime;departureTime;platform_code",
        "Zug;Bahnhof;an;ab;Gleis",
        "Zug-Nr.;Betriebsstelle;Ankunftszeit;Soll-Abfahrt;Gl.",
        "ZUGNUMMER;Halt;Ank.;Abf.;Bahnsteig",
        "N° de train;Gare;Heure d'arrivée;Heure de départ;Voie",
        "Numéro du train;Arrêt;Arrivée théorique;DEPART;Quai",
        "Treinnummer;Stationsnaam;Aankomsttijd;Vertrektijd;Spoor",
        "Trein;Dienstregelpunt;A;V;Perron",
        "N. treno;Stazione;Ora di arrivo;Orario partenza;Binario",
        "Treno;Località di servizio;Arrivo programmato;Part.;Bin.",
        "Nº de tren;Estación;Hora de llegada;Hora de salida;Vía",
        "TREN;ESTACION;LLEGADA;SALIDA;VIA",
    ],
)
def test_the_titles_of_a_stop_list(header):
    assert found(STOPS, header) == "train station arrival departure platform"


@pytest.mark.parametrize(
    "header",
    [
        "train;track;from;to",
        "Headcode;Block section;Occupied from;Occupied until",
        "Zug;Gleis;von;bis",
        "Zugnr;Abschnitt;Belegungsbeginn;Sperrzeit Ende",
        "Zug;Gleis;an;ab",
        "Train;Canton;Début d'occupation;Fin d'occupation",
        "Train;Voie;De;À",
        "Trein;Spoor;Begintijd;Eindtijd",
        "Trein;Blok;van;tot",
        "Treno;Binario;dalle;alle",
        "Tren;Tramo;Hora de inicio;Hora de fin",
    ],
)
def test_the_titles_of_a_blocking_time_table(header):
    assert found(BLOCKING, header) == "train resource start end"


@pytest.mark.parametrize(
    ("header", "title", "place"),
    [
        ("Zug;Zugnummer;Bahnhof;ab", "train", 1),
        ("Zug;Halt-Nr;Halt;ab", "station", 2),
        ("Zug;Haltezeit;Ort;ab", "station", 2),
        ("Zug;Bahnhof;Ist-Ankunft;Ankunft;ab", "arrival", 3),
        ("Zug;Bahnhof;via;ab", "platform", None),
        ("train;station;data;departure", "date", None),
    ],
)
def test_a_title_that_means_something_else_is_not_taken(header, title, place):
    assert STOPS.columns_in(header.split(";")).get(title, [None]) == [place]


def test_a_table_in_the_plain_titles_takes_no_other_word_for_its_route():
    assert found(BLOCKING, "train;resource;start;end;Fahrweg;station") == "train resource start end"
    assert found(BLOCKING, "Zug;resource;start;end;Fahrweg") == "train resource start end route"


def test_other_titles_are_named_by_the_user_and_kept_for_the_export(tmp_path):
    text = PLAN.replace("train,station,arrival,departure,platform", "Pociąg,Stacja,Przyjazd,Odjazd,Line")
    with pytest.raises(InputError, match="--columns train=TITLE"):
        read(tmp_path, text)
    columns = {"train": "pociąg", "Stacja": "station", "arrival": "Przyjazd", "departure": "Odjazd"}
    instance = read(tmp_path, text, columns=columns | {"platform": "Line"})
    assert times(instance) == times(read(tmp_path))
    assert (exported(tmp_path, instance).decode(), instance.trains.line.to_pylist()) == (text, ["", ""])
    assert "are not read: 'Line'" in notes(read(tmp_path, text, columns=columns | {"line": ""}))
    with pytest.raises(InputError, match="has a column 'Tor'"):
        read(tmp_path, text, columns=columns | {"platform": "Tor"})


def test_a_title_may_have_a_line_break_and_is_named_in_messages(tmp_path):
    text = PLAN.replace("arrival,departure", '"Ankunft\n(hh:mm)",ab')
    assert "'ab' as departure" in notes(read(tmp_path, text))
    with pytest.raises(InputError, match="row 3, column 'ab': '08:62'"):
        read(tmp_path, text.replace("08:02", "08:62"))


def test_records_have_the_same_titles_and_notations(tmp_path):
    rows = "01.05.2026;1;A;;8.00;;8.01;x\n01.05.2026;1;B;8.10;;8.12;;\n"
    (tmp_path / "ist.csv").write_text(
        "Datum;Zug;Bahnhof;Soll an;Soll ab;Ist-Ankunft;Abfahrt (Ist);Grund\n" + rows
    )
    records = read_records(tmp_path / "ist.csv")
    assert (records.actual - records.planned).ravel()[1:3].tolist() == [60, 120]
    assert "These columns of ist.csv are not read: 'Grund'." in records.notes
