import socket
from contextlib import ExitStack, contextmanager
from unittest.mock import Mock

import pytest

from detour.core.errors import InputError

pytestmark = pytest.mark.slow


@pytest.fixture
def starts(monkeypatch):
    """The ports that servers were started on. Another socket takes the first one just before."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    ports = []

    @contextmanager
    def started(port, log_file, with_ui):
        ports.append(port)
        if is_first := len(ports) == 1:
            stack.enter_context(socket.create_server(("127.0.0.1", port)))
            log_file.write_text(f"Port {port} is already in use.")
        yield not is_first

    monkeypatch.setattr("detour.flows.server._started", started)
    # The other tests' server may be this process's setting by now.
    with ExitStack() as stack, temporary_settings({PREFECT_API_URL: None}):
        yield ports


def test_a_server_whose_port_is_taken_while_it_loads_moves_to_another(starts):
    from detour.flows.server import prefect_server

    with prefect_server():
        assert len(set(starts)) == 2


def test_a_silent_stranger_on_the_port_is_not_waited_for():
    from detour.flows.server import _comes_up

    server = Mock(**{"poll.side_effect": [None, 1]})
    with socket.create_server(("127.0.0.1", 0)) as stranger:
        assert not _comes_up(server, f"http://127.0.0.1:{stranger.getsockname()[1]}/api")


def test_a_port_that_the_user_chose_is_not_changed(starts):
    from detour.flows.server import free_port, prefect_server

    with pytest.raises(InputError, match="is not free"), prefect_server(free_port()):
        pass
