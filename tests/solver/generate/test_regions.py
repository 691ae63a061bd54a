import pytest

import railspread
from railspread.generate import region
from railspread.publishing.series import series_of
from tests.builders import plain


@pytest.mark.parametrize("seed", range(3))
def test_a_region_is_tight_and_has_no_conflict_even_if_its_platforms_are_facts(seed, tmp_path):
    instance = region(seed)
    found = railspread.check(instance)
    assert found.valid
    assert found.tight_pairs >= 100
    railspread.export(instance, instance.start, tmp_path / "region.csv")
    listed = railspread.read(tmp_path / "region.csv")
    assert listed.train_count == instance.train_count == 2 * (7 * 16 + 6)
    assert railspread.check(listed).valid


def test_the_seed_sets_the_minutes():
    assert plain(region(1).start) == plain(region(1).start) != plain(region(2).start)


def test_each_direction_of_a_line_is_one_series():
    assert sorted(series_of(region(), railspread.Settings()).size) == [6] * 2 + [16] * 6 + [32] * 4


def test_the_default_settings_find_a_gain_that_can_be_published():
    result = railspread.solve(region(), railspread.Settings(iterations=500, workers=1))
    assert result.delays.knock_on_ratio < 0.8
    assert result.net_gain > 0
    assert not any(row.is_worse for row in result.stress.rows)
