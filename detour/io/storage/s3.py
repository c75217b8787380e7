"""Paths on S3, whose failures are Detour's errors, and conditional writes to them."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

from aiohttp import ClientError as TransferError
from botocore.exceptions import BotoCoreError, ClientError, NoCredentialsError, ParamValidationError
from fsspec.asyn import sync_wrapper
from s3fs import S3FileSystem
from upath.implementations.cloud import S3Path

from detour.core.errors import DetourError, InputError, ServiceError

_CONFLICTS = ("PreconditionFailed", "ConditionalRequestConflict")
_AMAZON = (".amazonaws.com", ".amazonaws.com.cn", ".api.aws")
_CHECKSUMS = "request_checksum_calculation"


class ConflictError(DetourError):
    """A conditional write found that another writer had come first."""


class UnsupportedError(InputError):
    """A store lacks something that is asked of it, such as conditional writes."""


@contextmanager
def _explained(bucket: str) -> Iterator[None]:
    try:
        yield
    except (OSError, BotoCoreError, ClientError, TransferError) as error:
        reply = getattr(error.__cause__, "response", None) or getattr(error, "response", None)
        code = reply["Error"].get("Code") if reply else None
        where = f"s3://{bucket}"
        if code == "NoSuchBucket" or isinstance(error, ParamValidationError):
            raise InputError(f"{where}: no such bucket; correct its name, or create it.") from None
        if isinstance(error, FileNotFoundError):
            raise
        if code == "MissingContentLength":
            raise InputError(
                f"{where}: the store takes no uploads with trailing checksums; "
                f"set AWS_{_CHECKSUMS.upper()}=when_required."
            ) from None
        if code == "NotImplemented":
            raise UnsupportedError(
                f"{where}: the store lacks a feature of S3; upgrade it."
            ) from None
        if code in _CONFLICTS:
            raise ConflictError(f"{where}: another run wrote first; run again.") from None
        if isinstance(error, NoCredentialsError):
            raise InputError(
                f"{where}: no credentials were found; set AWS_PROFILE, "
                "or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
            ) from None
        if reply and 300 <= reply["ResponseMetadata"]["HTTPStatusCode"] < 408:
            raise DetourError(
                f"{where}: the store refused ({code}); check the credentials, and that they may "
                "list, read, write and delete there."
            ) from None
        raise ServiceError(
            f"{where}: the store failed ({code or type(error).__name__}); "
            "check its address and that it is up, then run again."
        ) from None


class _Store(S3FileSystem):  # type: ignore[misc]
    """s3fs, except that it creates no bucket and never takes an outage for a missing file."""

    retries = 2  # botocore repeats each of these several times itself

    async def get_s3(self, bucket: str | None = None) -> Any:
        client = await super().get_s3(bucket)
        # Over HTTPS botocore sends checksums after the content, which few other stores can read.
        is_amazon = (urlsplit(client.meta.endpoint_url).hostname or "").endswith(_AMAZON)
        chosen = {*self.config_kwargs, *self.session.get_scoped_config()}
        if not (is_amazon or _CHECKSUMS in chosen or f"AWS_{_CHECKSUMS.upper()}" in os.environ):
            setattr(client.meta.config, _CHECKSUMS, "when_required")
        return client

    async def _call_s3(self, method: str, *arguments: Any, **options: Any) -> Any:
        with _explained(options.get("Bucket", "")):
            return await super()._call_s3(method, *arguments, **options)

    call_s3 = sync_wrapper(_call_s3)

    async def _lsdir(self, path: str, *arguments: Any, **options: Any) -> Any:
        with _explained(self.split_path(path)[0]):
            return await super()._lsdir(path, *arguments, **options)

    async def _cat_file(self, path: str, *arguments: Any, **options: Any) -> Any:
        with _explained(self.split_path(path)[0]):
            return await super()._cat_file(path, *arguments, **options)

    def _open(self, path: str, mode: str = "rb", **options: Any) -> Any:
        file = super()._open(path, mode, **options)
        if file.readable():
            file.cache.fetcher = _explained(file.bucket)(file.cache.fetcher)
        return file

    def isfile(self, path: str) -> bool:
        try:
            return bool(self.info(path)["type"] == "file")
        except FileNotFoundError:
            return False

    def mkdir(self, *arguments: Any, **options: Any) -> None:
        """Do nothing: a folder is only the start of its files' names."""

    makedirs = mkdir


class StorePath(S3Path):
    """An `s3://` address with the methods of a path."""

    __slots__ = ()

    def __new__(cls, *arguments: Any, **options: Any) -> Self:
        # UPath would choose its own class for the protocol.
        return object.__new__(cls)

    @classmethod
    def _fs_factory(cls, urlpath: str, protocol: str, storage_options: Mapping[str, Any]) -> Any:
        # Other writers change the listings.
        return _Store(**{**storage_options, "use_listings_cache": False})


@dataclass(frozen=True)
class ObjectHead:
    """An object's ETag, and how long ago it was written by the store's own clock."""

    etag: str
    age_s: float


def head_of(path: Path) -> ObjectHead | None:
    """Return what a HEAD request says of an object, or None if there is no such object."""
    try:
        reply = _call(path, "head_object")
    except FileNotFoundError:
        return None
    now = parsedate_to_datetime(reply["ResponseMetadata"]["HTTPHeaders"]["date"])
    return ObjectHead(reply["ETag"], (now - reply["LastModified"]).total_seconds())


def replace_if(path: Path, content: bytes, etag: str | None) -> str | None:
    """Write an object only if it still has this ETag or, given None, does not exist.

    Returns:
        Its new ETag, or None if another writer came first.
    """
    # Amazon and R2 match an ETag in its quotes; Ceph and Spaces only without them.
    forms = [{"IfMatch": etag}, {"IfMatch": etag.strip('"')}] if etag else [{"IfNoneMatch": "*"}]
    for condition in forms:
        with suppress(ConflictError, FileNotFoundError):
            return str(_call(path, "put_object", Body=content, **condition)["ETag"])
        head = head_of(path)
        if head is None or head.etag != etag:
            break
    # A write whose reply was lost is repeated, and then conflicts with itself.
    try:
        return head.etag if head and path.read_bytes() == content else None
    except FileNotFoundError:
        return None


def upload(file: Path, target: Any) -> None:
    """Copy a local file to an object, which appears whole or not at all."""
    target.fs.put_file(str(file), target.path)


def _call(path: Any, method: str, **options: Any) -> Any:
    bucket, key, _ = path.fs.split_path(path.path)
    return path.fs.call_s3(method, Bucket=bucket, Key=key, **options)
