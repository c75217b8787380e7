"""Unpacking a wheel from the user's package index. A wheel is a zip file, so this needs no pip."""

import logging
import re
import ssl
import tempfile
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import cast

from unearth import Link, PackageFinder, TargetPython
from unearth.auth import MultiDomainBasicAuth
from unearth.errors import HashMismatchError, UnpackError
from unearth.fetchers import Fetcher, PyPIClient
from unearth.preparer import HTTPErrors

from detour.core.errors import DetourError
from detour.dataset.routing.executables.package_index import PackageIndex, configured_index
from detour.io.http.client import excerpt
from detour.io.storage.manifest import checksum

# The wheels are built for this Python and later, but their executables need no Python at all.
_PYTHON = (3, 12)
_TIMEOUT_S = 120
_ERRORS: tuple[type[Exception], ...] = (*HTTPErrors, UnpackError, ValueError, zipfile.BadZipFile)
_MEND = "check the package index that pip or uv is set to use, or choose another routing.provider"


def unpack_wheel(requirement: str, sha256s: Collection[str], folder: Path) -> None:
    """Fetch this platform's wheel into a folder. If `sha256s` are given, it must have one."""
    index, faults = configured_index(), _FinderWarnings()
    finder_log = logging.getLogger("unearth.collector")
    finder_log.addFilter(faults)
    try:
        with _session(index) as session, tempfile.TemporaryDirectory(dir=folder) as scratch:
            for finder in _finders(index, session):
                try:
                    if link := _find(finder, requirement):
                        wheel = finder.download_and_unpack(link, scratch, scratch)
                        if sha256s and checksum(wheel) not in sha256s:
                            raise _wrong_hash(wheel.name)
                        _unzip(wheel, folder)
                        return
                except HashMismatchError:
                    raise _wrong_hash(requirement) from None
                except _ERRORS as error:
                    faults.reasons.append(str(error) or type(error).__name__)
    finally:
        finder_log.removeFilter(faults)
    reason = faults.reasons[-1] if faults.reasons else "no wheel for this platform is listed"
    without_login = re.sub(r"//[^/@\s]*@", "//", reason)
    raise DetourError(f"Could not fetch {requirement} ({excerpt(without_login)}); {_MEND}.")


class _FinderWarnings(logging.Filter):
    """Keeps the finder's warnings for the error. Most places are not expected to have the wheel."""

    def __init__(self) -> None:
        super().__init__()
        self.reasons: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            self.reasons.append(record.getMessage())
        return False


def _session(index: PackageIndex) -> PyPIClient:
    verify: ssl.SSLContext | bool = True
    if index.cert or index.client_cert:
        try:
            verify = ssl.create_default_context(cafile=index.cert and Path(index.cert).expanduser())
            if index.client_cert:
                verify.load_cert_chain(Path(index.client_cert).expanduser())
        except OSError as error:
            raise DetourError(
                f"The package index's certificate cannot be read ({error}); {_MEND}."
            ) from None
    session = PyPIClient(
        trusted_hosts=index.trusted_hosts,
        verify=verify,
        proxy=index.proxy,
        timeout=_TIMEOUT_S,
        follow_redirects=True,
    )
    urls = [*filter(None, [index.url]), *index.extra_urls, *index.find_links]
    session.auth = MultiDomainBasicAuth(prompting=False, index_urls=urls)
    return session


def _finders(index: PackageIndex, session: PyPIClient) -> Iterator[PackageFinder]:
    """Yield a finder for each place, so that one which is down does not hide the others."""
    target = TargetPython(py_ver=_PYTHON, impl="cp", abis=["abi3"])
    fetcher = cast(Fetcher, session)  # which it is, though unearth's own annotations disagree
    for link in index.find_links:
        yield PackageFinder(fetcher, find_links=[link], target_python=target)
    if not index.no_index:
        for url in [*index.extra_urls, index.url]:
            yield PackageFinder(fetcher, index_urls=[url] if url else [], target_python=target)


def _find(finder: PackageFinder, requirement: str) -> Link | None:
    links = (package.link for package in finder.find_matches(requirement))
    return next((link for link in links if link.is_wheel), None)


def _wrong_hash(name: str) -> DetourError:
    return DetourError(
        f"{name} does not have its expected SHA-256 hash, so it was not unpacked; {_MEND}."
    )


def _unzip(wheel: Path, folder: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        for member in archive.infolist():
            unpacked = Path(archive.extract(member, folder))
            if member.external_attr >> 16 & 0o111:
                unpacked.chmod(0o755)
