"""The errors Detour raises on purpose. Each message is one line: the cause, then the mend."""


class DetourError(Exception):
    """The work could not be done. Commands exit with code 1."""


class InputError(DetourError, ValueError):
    """A file, setting or argument is wrong. Commands exit with code 2."""


class ServiceError(DetourError):
    """A service failed or refused, so the same call may succeed later."""
