from tests.docs import api_reference


def test_every_public_name_has_a_docstring():
    assert list(api_reference.undocumented()) == []


def test_the_reference_is_up_to_date():
    assert api_reference.PAGE.read_text("utf-8") == api_reference.page(), "run `make reference`"
