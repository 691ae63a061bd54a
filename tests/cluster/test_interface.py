import railspread_cluster


def test_every_public_name_can_be_imported():
    assert [
        getattr(railspread_cluster, name).__name__ for name in railspread_cluster.__all__
    ] == railspread_cluster.__all__
