"""Uses what has become public since the last release."""

import pytest

import railspread

pytestmark = pytest.mark.usefixtures("samples")


def test_the_library_reads_a_result_folder():
    assert railspread.read_result("finished/plan").status == "improved"
    assert railspread.read_result(location="nightly-feed/current/feed").after.valid
