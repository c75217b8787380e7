"""One exchange with a server, bounded in time and size."""

import ipaddress
import time
from email.utils import parsedate_to_datetime
from urllib.parse import urlsplit

import requests
import urllib3

from detour.io.http.service import RefusedError, Reply, Service, TransientError
from detour.io.http.settings import HttpSettings

# The timeout applies to each read. A whole reply may take this many timeouts.
_TIMEOUTS_PER_REPLY = 5


def host_of(url: str) -> str:
    """Return host and port: all that messages show of an address, whose query may hold a key."""
    return urlsplit(url).netloc.rpartition("@")[2]


def is_loopback(url: str) -> bool:
    name = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"


def exchange(service: Service, request: requests.Request, settings: HttpSettings) -> Reply:
    """Send a request once. Network trouble that may pass is a `TransientError`."""
    timeout_s = max(settings.timeout_s, service.min_timeout_s)
    where = f"{service.name} at {host_of(request.url)}"
    try:
        with requests.Session() as session:
            session.hooks["response"].append(_skip_redirect_body)
            prepared = session.prepare_request(request)
            options = session.merge_environment_settings(prepared.url, {}, True, None, None)
            # A proxy would take loopback to mean itself.
            if is_loopback(request.url):
                options["proxies"] = {}
            with session.send(prepared, timeout=timeout_s, **options) as response:
                if service.save and response.status_code == 200:
                    service.save(response)
                    body = b""
                else:
                    body = _read_body(response, where, settings.max_reply_mb, timeout_s)
    except requests.exceptions.SSLError:
        raise RefusedError(
            f"{where}: no secure connection could be made; check the address, "
            "or name your network's certificates in REQUESTS_CA_BUNDLE."
        ) from None
    except (requests.TooManyRedirects, requests.exceptions.InvalidSchema):
        raise RefusedError(f"{where} redirects to no web page; check the address.") from None
    except (requests.Timeout, urllib3.exceptions.ReadTimeoutError):
        raise TransientError(f"it did not answer within {timeout_s:g} s") from None
    except (requests.RequestException, urllib3.exceptions.HTTPError):
        raise TransientError("the connection failed") from None
    headers = {name.lower(): value for name, value in response.headers.items()}
    url = service.hide_secrets(response.url.encode()).decode() if response.history else request.url
    return Reply(response.status_code, service.hide_secrets(body), url, headers)


def _skip_redirect_body(response: requests.Response, **options: object) -> None:
    # requests would read it whole, past the cap on size.
    if response.is_redirect:
        response.raw.close()


def _read_body(response: requests.Response, where: str, most_mb: float, timeout_s: float) -> bytes:
    deadline = time.monotonic() + _TIMEOUTS_PER_REPLY * timeout_s
    body = bytearray()
    while chunk := response.raw.read1(1 << 16, decode_content=True):
        body += chunk
        if len(body) > most_mb * 1e6:
            raise RefusedError(
                f"{where} sent more than {most_mb:g} MB; ask for less, or raise http.max_reply_mb."
            )
        if time.monotonic() > deadline:
            raise TransientError("its reply came too slowly")
    return bytes(body)


def retry_after_s(reply: Reply) -> float:
    """Return the pause that a reply asks for, as seconds or as a date, or else 0."""
    value = reply.headers.get("retry-after", "").strip()
    if value.replace(".", "", 1).isdecimal():
        return float(value)
    try:
        return max(parsedate_to_datetime(value).timestamp() - time.time(), 0)
    except ValueError:
        return 0
