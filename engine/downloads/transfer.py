"""Getting one file: in bounded time, with a few tries, and telling "not yet" from a failure."""

import time
from collections import Counter
from urllib.parse import urlsplit

import httpx

from lastro.errors import LastroError
from lastro.version import __version__

TRIES = 3
PAUSE_SECONDS = 1.0
"""Before the second try. It doubles."""
_TIMEOUTS_A_FILE = 20
"""A reply that trickles in is given up after this many time-outs' worth."""
_LARGEST_BYTES = 2**30
_FAILURES_OF_A_HOST = 3
_ABSENT, _TRANSIENT = (204, 404, 410), (408, 429, 500, 502, 503, 504)
_EMPTY = (b"", b"[]")
_EMPTY_ZIP = b"PK\x05\x06"


class FailedError(LastroError):
    """A download that failed, as against a file that is not out."""


class _TransientError(FailedError):
    pass


class Transfer:
    """With a `mirror`, every request goes there instead, with the publisher's path and query."""

    def __init__(self, mirror: str | None, timeout: float) -> None:
        if not (isinstance(timeout, int | float) and 0 < timeout <= 3600):
            raise LastroError(
                f"the time-out must be above 0 and up to 3,600 seconds, not {timeout}"
            )
        if mirror is not None and not mirror.startswith(("http://", "https://")):
            raise LastroError(
                f"a mirror is an address that starts with http:// or https://, not {mirror!r}"
            )
        self._mirror, self._timeout = mirror, timeout
        self._failures = Counter[str]()
        try:
            self._client = httpx.Client(
                timeout=timeout,
                headers={"User-Agent": f"lastro/{__version__}"},
                trust_env=mirror is None,
            )
        except (ImportError, ValueError, OSError) as error:
            raise LastroError(
                f"the proxy or certificate settings cannot be used: {error}"
            ) from None

    def close(self) -> None:
        """Drop the connections."""
        self._client.close()

    def get(self, url: str) -> bytes | None:
        """None if it is not published. A host that keeps failing is not asked again."""
        address = urlsplit(url)
        if self._failures[address.netloc] >= _FAILURES_OF_A_HOST:
            raise FailedError(
                f"not tried, as {address.netloc} failed {_FAILURES_OF_A_HOST} files in a row"
            )
        if self._mirror:
            url = self._mirror.rstrip("/") + address._replace(scheme="", netloc="").geturl()
        cause = ""
        for earlier in range(TRIES):
            time.sleep(PAUSE_SECONDS * 2 ** (earlier - 1) if earlier else 0)
            try:
                content = self._once(url)
            except (httpx.HTTPError, httpx.InvalidURL, UnicodeError, _TransientError) as error:
                timed_out = isinstance(error, httpx.TimeoutException)
                cause = f"no answer in {self._timeout:g} s" if timed_out else str(error)
            else:
                self._failures[address.netloc] = 0
                return content
        self._failures[address.netloc] += 1
        raise FailedError(f"{cause}, after {TRIES} tries")

    def _once(self, url: str) -> bytes | None:
        """B3 sends an empty zip for a file that it lacks. A redirect leads to an error page."""
        deadline = time.monotonic() + self._timeout * _TIMEOUTS_A_FILE
        content = bytearray()
        with self._client.stream("GET", url) as reply:
            status = f"the server answered {reply.status_code} {reply.reason_phrase}"
            if reply.status_code in _ABSENT:
                return None
            if reply.status_code in _TRANSIENT:
                raise _TransientError(status)
            if not reply.is_success:
                moved = reply.headers.get("location")
                raise FailedError(f"{status}, pointing to {moved}" if moved else status)
            for block in reply.iter_bytes():
                content += block
                if len(content) > _LARGEST_BYTES:
                    raise FailedError(f"it is over the limit of {_LARGEST_BYTES >> 30} GiB")
                if time.monotonic() > deadline:
                    raise FailedError(f"it took over {self._timeout * _TIMEOUTS_A_FILE:g} s")
        is_empty = len(content) < 100 and bytes(content).strip() in _EMPTY
        return None if is_empty or content.startswith(_EMPTY_ZIP) else bytes(content)
