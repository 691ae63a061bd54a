import numpy as np
import pytest

from railspread.checker import check
from railspread.errors import InputError
from railspread.generate import network, station
from railspread.model import NO_LIMIT, LinkKind
from railspread.model.tables import instance_tables


def platforms_of(instance):
    return [
        name
        for name, is_platform in zip(
            instance.resources.name.to_pylist(), instance.resources.platform, strict=True
        )
        if is_platform
    ]


@pytest.mark.parametrize("seed", range(5))
def test_station_starts_valid_but_tight(seed):
    found = check(station(seed))
    assert found.valid
    assert found.tight_pairs >= 20


def test_station_has_two_stations_of_18_platforms_and_six_tracks():
    instance = station()
    platforms = platforms_of(instance)
    assert (instance.train_count, instance.period) == (80, 3600)
    assert [sum(name.startswith(side) for name in platforms) for side in ("North", "South")] == [18, 18]
    assert sum(name.endswith("block 1") for name in instance.resources.name.to_pylist()) == 6


def test_every_station_train_has_a_choice_of_track_and_platform():
    occupations = instance_tables(station())["occupations"].to_pylist()
    for wanted, least in (("block 1", 2), ("North platform", 8), ("South platform", 8)):
        trains = [row["train"] for row in occupations if wanted in row["resource"]]
        _, choices = np.unique(trains, return_counts=True)
        assert len(choices) == 80
        assert choices.min() >= least


@pytest.mark.parametrize("trains", [1, 7, 27, 28, 200])
def test_station_of_any_size_is_valid(trains):
    instance = station(3, trains=trains)
    assert instance.train_count == trains
    assert check(instance).valid


@pytest.mark.parametrize(("trains", "seed"), [(1, 0), (40, 1), (300, 2), (1200, 3)])
def test_network_has_the_trains_asked_for_and_is_valid(trains, seed):
    instance = network(trains, seed)
    found = check(instance)
    assert (instance.train_count, instance.period) == (trains, None)
    assert found.valid
    assert found.objective == 0


def test_network_has_what_a_real_one_has():
    instance = network(2000)
    sections, start = instance.sections, instance.start
    assert 30 <= len(sections.train) / instance.train_count <= 50
    assert {LinkKind.CONNECTION, LinkKind.TURNAROUND} == set(instance.links.kind.tolist())
    assert (instance.points.deadline < NO_LIMIT).sum() == instance.train_count
    assert any("single track" in name for name in instance.resources.name.to_pylist())
    assert 1.04 < (start.exit - start.entry).sum() / sections.min_duration[start.section].sum() < 1.25
    assert 16 <= (start.exit.max() - start.entry.min()) / 3600 <= 22
    assert check(instance).tight_pairs > 200


@pytest.mark.parametrize("trains", [1000, 5000])
def test_a_block_sees_four_to_six_trains_an_hour_whatever_the_size(trains):
    start = instance_tables(network(trains))["start"].select(["section", "entry"]).to_pylist()
    peak = [row["section"] for row in start if "block" in row["section"] and row["entry"] // 3600 == 8]
    assert 4 <= len(peak) / len(set(peak)) <= 6


@pytest.mark.parametrize("generate", [station, lambda seed: network(100, seed)])
def test_the_seed_decides_the_instance(generate):
    assert instance_tables(generate(1)) == instance_tables(generate(1))
    assert instance_tables(generate(1))["start"] != instance_tables(generate(2))["start"]


@pytest.mark.parametrize(
    ("generate", "cause"),
    [
        (lambda: network(0), "trains: 0"),
        (lambda: station(-1), "seed: -1"),
        (lambda: station(trains=2.5), "2.5"),
    ],
)
def test_a_wrong_size_or_seed_is_refused(generate, cause):
    with pytest.raises(InputError, match=cause):
        generate()
