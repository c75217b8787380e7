import fcntl
from contextlib import ExitStack

import pytest

from detour.core.concurrency.locks import file_lock
from detour.core.errors import DetourError, InputError


def test_a_lock_has_one_holder_and_leaves_no_file(tmp_path):
    path = tmp_path / "new" / ".lock"
    with file_lock(path), pytest.raises(DetourError, match="being written by another run"):
        file_lock(path, waits=False).__enter__()
    assert not path.exists()


def test_a_file_that_its_holder_removed_meanwhile_is_no_lock(tmp_path, monkeypatch):
    """Between the second run's opening and locking, the first leaves and a third comes in."""
    path, flock = tmp_path / ".lock", fcntl.flock

    def change_hands(*arguments):
        monkeypatch.setattr(fcntl, "flock", flock)
        first.close()
        third.enter_context(file_lock(path))
        flock(*arguments)

    with ExitStack() as first, ExitStack() as third:
        first.enter_context(file_lock(path))
        monkeypatch.setattr(fcntl, "flock", change_hands)
        with pytest.raises(DetourError, match="another run"), file_lock(path, waits=False):
            pass
        assert path.exists()


@pytest.mark.parametrize(
    ("wait", "error", "message"),
    [("0", DetourError, "still locked .* after 0 s"), ("inf", InputError, "number of seconds")],
)
def test_a_wait_for_a_lock_ends(tmp_path, monkeypatch, wait, error, message):
    with file_lock(tmp_path / ".lock"):
        monkeypatch.setenv("DETOUR_LOCK_WAIT_S", wait)
        with pytest.raises(error, match=message), file_lock(tmp_path / ".lock"):
            pass
