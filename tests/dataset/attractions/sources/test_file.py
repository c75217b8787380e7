import pytest

from tests.dataset.attractions.listing import listed, places


@pytest.mark.parametrize("heading", ["stitle", "Sehenswürdigkeit"])
def test_names_are_taken_from_a_column_of_words_and_not_of_links(save, heading):
    text = f"Lieu,{heading},lat,lon\nhttps://sights.example/1,Tower,38.7,-9.1\n"
    assert places(listed(source="file", path=save(text))[0]) == {"Tower": (38.7, -9.1)}
