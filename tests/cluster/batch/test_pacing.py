import time

import pytest

from railspread.settings import Settings
from railspread_cluster.batch.pacing import Deadline
from tests.cluster.support import small_instance

LONG = Settings(time_limit=3600)


def limit(seconds_left, later):
    fitted = Deadline(time.time() + seconds_left).fit(LONG, small_instance(), 0.0, later)
    return fitted and fitted.time_limit


def test_what_short_searches_do_not_need_goes_to_the_long_ones():
    assert limit(1000, [(3600, 1), (3600, 1), (100, 1), (100, 1)]) == pytest.approx(400, abs=5)


def test_instances_side_by_side_each_get_the_whole_time():
    assert limit(1000, [(3600, 0.5), (3600, 0.5)]) == pytest.approx(1000, abs=5)


def test_no_search_is_shorter_than_a_second():
    assert limit(30, [(3600, 1)] * 100) == 1
    assert limit(2, [(3600, 1)]) is None
