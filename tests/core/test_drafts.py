import pytest

from detour.core.drafts import drafting


def test_a_file_is_replaced_only_when_its_draft_is_finished(tmp_path):
    (file := tmp_path / "a").write_text("old")
    with drafting(file) as draft:
        draft.write_text("new")
        assert file.read_text() == "old"
    assert (file.read_text(), list(tmp_path.iterdir())) == ("new", [file])


@pytest.mark.parametrize("make", ["touch", "mkdir"])
def test_an_interrupted_draft_leaves_nothing(tmp_path, make):
    with pytest.raises(KeyboardInterrupt), drafting(tmp_path / "a") as draft:
        getattr(draft, make)()
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_under_a_lock_the_draft_of_a_killed_run_is_cleared(tmp_path):
    (tmp_path / "a.draft/half").mkdir(parents=True)
    with drafting(tmp_path / "a", is_locked=True) as draft:
        draft.mkdir()
    assert list(tmp_path.rglob("*")) == [tmp_path / "a"]
