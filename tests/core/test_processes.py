import os
import socket
import sys
from subprocess import PIPE

import psutil
import pytest

from detour.core.concurrency.processes import child_process, free_port
from tests.processes import is_gone, started, wait_for


def test_arguments_stay_text_and_the_exit_code_is_the_commands(tmp_path):
    command = ["sh", "-c", 'echo "$0"; exit 7', "$HOME; `id` *"]
    with child_process(command, tmp_path / "log") as child:
        assert child.wait() == 7
    assert (tmp_path / "log").read_text() == "$HOME; `id` *\n"


def test_a_command_may_tidy_up_and_its_stubborn_children_end_too(tmp_path):
    log = tmp_path / "log"
    script = 'trap "echo tidied; exit" TERM; (trap "" TERM; echo ready; sleep 600) & wait'
    with child_process(["sh", "-c", script], log, grace_s=600) as child:
        wait_for(log.read_text)
        family = psutil.Process(child.pid).children(recursive=True)
    assert log.read_text() == "ready\ntidied\n"
    assert family
    wait_for(lambda: all(map(is_gone, family)))


def test_a_free_port_is_held_for_a_server_that_names_it():
    address = "127.0.0.1", free_port()
    with socket.socket() as stranger, pytest.raises(OSError, match="in use"):
        stranger.bind(address)
    with socket.create_server(address), pytest.raises(OSError, match="in use"):
        free_port(address[1])


def test_a_command_that_cannot_start_says_why_in_its_log(tmp_path):
    with child_process([tmp_path / "missing"], tmp_path / "log") as child:
        assert child.wait() == 1
    assert "missing: No such file" in (tmp_path / "log").read_text()


def test_without_fork_the_command_is_killed_once_its_callers_pipe_closes(tmp_path):
    """Windows' way, with a script in the place of its taskkill."""
    (tmp_path / "taskkill").write_text('#!/bin/sh\n[ "$1$2$3" = /F/T/PID ] && kill -9 "$4"\n')
    (tmp_path / "taskkill").chmod(0o755)
    script = (
        "import sys; from detour.core.concurrency import watcher as w; w.supervise(sys.argv[1:])"
    )
    command = [sys.executable, "-c", script, "sh", "-c", "echo $$; exec sleep 600"]
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    with started(*command, env=environment, stdin=PIPE, stdout=PIPE) as watcher:
        child = psutil.Process(int(watcher.stdout.readline()))
        watcher.stdin.close()
        watcher.wait()
    assert is_gone(child)
