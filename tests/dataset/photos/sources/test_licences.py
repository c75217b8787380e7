import pytest

from detour.dataset.photos.sources.licences import flickr_ids, is_allowed, licence_name


@pytest.mark.parametrize(
    ("licence", "wanted", "expected"),
    [
        ("CC BY-SA 3.0 de", "cc-by-sa", True),
        ("CC BY-SA 4.0", "CC BY", False),
        ("CC BY 2.0", "CC BY 4.0", False),
        ("cc-by-4.0", "CC BY 4.0", True),
        ("CC0", "CC0 1.0", True),
        ("Public Domain Mark 1.0", "public domain", True),
        ("4", "CC BY", True),
        ("CC BY 2.0", "4", True),
        ("Attribution-NonCommercial-NoDerivs License", "CC BY-NC-ND", True),
        ("Attribution-ShareAlike License", "CC BY", False),
        ("Attribution License", "Attribution License", True),
        (None, "CC BY", False),
    ],
)
def test_a_licence_matches_by_family_and_any_version_given(licence, wanted, expected):
    assert is_allowed(licence, [wanted]) is expected


def test_flickr_ids_both_ways():
    assert flickr_ids(["CC BY-SA", "CC0"]) == [5, 9, 12]
    assert [licence_name(v) for v in (0, "12", 4.0, 99, "")] == [
        *("All rights reserved", "CC BY-SA 4.0", "CC BY 2.0", "99", None)
    ]
