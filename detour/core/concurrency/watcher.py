"""A script that runs its arguments as a command, and kills that when its standard input closes.

However the caller ends, the system closes the pipe. Only the standard library may be imported.
"""

import os
import signal
import sys


def become(command: list[str]) -> None:
    """Turn into the command, having forked a watcher that will kill their whole group."""
    if sys.platform != "win32":
        usual = signal.signal(signal.SIGTERM, signal.SIG_IGN)
        if not os.fork():
            os.read(0, 1)
            os.killpg(0, signal.SIGKILL)
        signal.signal(signal.SIGTERM, usual)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.execvp(command[0], command)


def supervise(command: list[str]) -> None:
    """Run the command as a child, since Windows has neither fork nor process groups to kill."""
    import subprocess
    import threading

    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)

    def watch() -> None:
        os.read(0, 1)
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(child.pid)], check=False)

    threading.Thread(target=watch, daemon=True).start()
    os._exit(child.wait())


if __name__ == "__main__":
    try:
        (supervise if sys.platform == "win32" else become)(sys.argv[1:])
    except OSError as error:
        sys.exit(f"{sys.argv[1]}: {error.strerror}")
