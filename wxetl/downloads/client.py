"""Requests to a service: at its pace, tried again when trouble passes, and never to another host."""

import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import httpx

from wxetl import __version__
from wxetl.errors import UsageError, WxetlError, WxetlWarning

MINUTE_S = 61.0
RESUME = "What came is kept; run the command again to resume."
_ATTEMPTS = 6
_TIMEOUT_S = 120.0
_MOST_BYTES = 500_000_000
_LONGEST_PAUSE_S = 3700.0
_T = TypeVar("_T")


class TryAgainError(Exception):
    def __init__(self, cause: str, pause_s: float | None = None) -> None:
        super().__init__(cause)
        self.pause_s = pause_s


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]
    body: bytes

    @property
    def text(self) -> str:
        return decoded(self.body)


def decoded(body: bytes) -> str:
    try:
        return body.decode("utf-8-sig")
    except UnicodeDecodeError:
        return body.decode("iso-8859-15")


def origin(url: str) -> tuple[str, str, int | None]:
    try:
        parsed = httpx.URL(url)
    except httpx.InvalidURL:
        return "", "", None
    return parsed.scheme, parsed.host, parsed.port


def is_local(url: str) -> bool:
    return origin(url)[1] in ("127.0.0.1", "::1")


def check_address(title: str, url: str, own: str) -> None:
    if origin(url) != origin(own) and not is_local(url):
        raise UsageError(
            f"Requests and keys are only sent to {title}, or to 127.0.0.1 for testing. Leave out the url setting."
        )


class Client:
    def __init__(self, title: str, url: str, per_minute: float, sleep: Callable[[float], None]) -> None:
        self.title, self.url = title, url.rstrip("/")
        self._interval_s, self._sleep, self._next_at = 60 / per_minute, sleep, 0.0
        # No redirects, which would carry a key along; and no proxy for a local stand-in.
        self._http = httpx.Client(
            timeout=_TIMEOUT_S,
            follow_redirects=False,
            trust_env=not is_local(url),
            headers={"User-Agent": f"wxetl/{__version__}"},
        )

    def close(self) -> None:
        self._http.close()

    def hold(self, seconds: float) -> None:
        """Send nothing for this long."""
        self._next_at = max(self._next_at, time.monotonic() + seconds)

    def get(
        self, url: str, params: Mapping[str, str] | None = None, headers: Mapping[str, str] | None = None
    ) -> Reply:
        """One try."""
        self._sleep(max(0.0, self._next_at - time.monotonic()))
        self._next_at = time.monotonic() + self._interval_s
        try:
            with self._http.stream("GET", url, params=params, headers=headers) as response:
                body = bytearray()
                for part in response.iter_bytes():
                    body += part
                    if len(body) > _MOST_BYTES:
                        raise WxetlError(
                            f"{self.title}'s reply is far larger than any real one. Try again later."
                        )
        except httpx.HTTPError as error:
            raise TryAgainError(f"the connection failed ({type(error).__name__})") from None
        return Reply(response.status_code, response.headers, bytes(body))

    def retrying(self, attempt: Callable[[], _T]) -> _T:
        for tried in range(_ATTEMPTS):
            try:
                return attempt()
            except TryAgainError as error:
                cause, pause_s = str(error), error.pause_s or 2.0 * 2**tried
            if pause_s > _LONGEST_PAUSE_S:
                raise WxetlError(
                    f"{self.title} asks for a wait of {pause_s / 3600:.0f} hours: {cause}. {RESUME}"
                )
            if tried < _ATTEMPTS - 1:
                if pause_s > 2 * MINUTE_S:
                    text = f"{self.title}: {cause}. Waiting {pause_s / 60:.0f} minutes."
                    warnings.warn(text, WxetlWarning, stacklevel=2)
                self._sleep(pause_s)
        raise WxetlError(f"{self.title} did not answer in {_ATTEMPTS} tries: {cause}. {RESUME}")

    def body(self, reply: Reply, said: str = "") -> bytes:
        """That of a good reply. `said` is the service's own account of a bad one."""
        said = " ".join(said.split())[:300].rstrip(".")
        if reply.status in (408, 429) or reply.status >= 500:
            after = reply.headers.get("Retry-After", "")
            usual = MINUTE_S if reply.status == 429 else None
            raise TryAgainError(
                f"HTTP {reply.status} {said}".strip(), float(after) if after.isdecimal() else usual
            )
        if reply.status != 200:
            remedy = (
                "Check the place and the dates."
                if reply.status in (400, 422)
                else "The service may have moved or changed; its files can still be given to 'wxetl ingest'."
            )
            raise WxetlError(f"{self.title} answers {reply.status}{f': {said}' if said else ''}. {remedy}")
        return reply.body

    def file(self, path: str, read: Callable[[bytes], _T]) -> _T | None:
        """A plain file, or None if there is none. `read` raises TryAgainError if it is not whole."""

        def attempt() -> _T | None:
            reply = self.get(self.url + path)
            return None if reply.status == 404 else read(self.body(reply))

        return self.retrying(attempt)

    def needed_file(self, path: str, read: Callable[[bytes], _T]) -> _T:
        return self.retrying(lambda: read(self.body(self.get(self.url + path), path)))
