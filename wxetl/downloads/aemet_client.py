"""Requests to AEMET OpenData: two steps each, at its pace, with its errors read."""

import json
import re
import time
from collections.abc import Callable
from typing import Any

import httpx

from wxetl.errors import UsageError, WxetlError

SERVICE = "https://opendata.aemet.es/opendata"
KEY_VARIABLE = "AEMET_API_KEY"
_ATTEMPTS = 6
_MOST_BYTES = 500_000_000
_MINUTE_S = 61.0


class RangeTooLongError(WxetlError):
    pass


class _TryAgainError(Exception):
    def __init__(self, cause: str, pause_s: float | None = None) -> None:
        super().__init__(cause)
        self.pause_s = pause_s


def _origin(url: str) -> tuple[str, str, int | None]:
    try:
        parsed = httpx.URL(url)
    except httpx.InvalidURL:
        return "", "", None
    return parsed.scheme, parsed.host, parsed.port


def check_service(url: str) -> None:
    """The key may go to AEMET, or to a stand-in on this machine, and nowhere else."""
    if _origin(url) != _origin(SERVICE) and _origin(url)[1] not in ("127.0.0.1", "::1"):
        raise UsageError(
            "The AEMET key is only sent to AEMET, or to 127.0.0.1 for testing. Leave out the url setting."
        )


class Client:
    def __init__(
        self, key: str, url: str, per_minute: float, sleep: Callable[[float], None] = time.sleep
    ) -> None:
        check_service(url)
        if not re.fullmatch(r"[!-~]+", key):
            raise UsageError(
                f"Put your AEMET key, and nothing else, in the environment variable {KEY_VARIABLE}."
            )
        self._key, self._url, self._interval_s, self._sleep = key, url.rstrip("/"), 60 / per_minute, sleep
        self._next_at = 0.0
        # No redirects, which would carry the key along; and no proxy for a local stand-in.
        self._http = httpx.Client(
            timeout=60, follow_redirects=False, trust_env=_origin(url) == _origin(SERVICE)
        )

    def close(self) -> None:
        self._http.close()

    def records(self, path: str) -> list[dict[str, Any]]:
        """What the service has at this path; an empty list if it has nothing."""
        for attempt in range(_ATTEMPTS):
            try:
                return self._both_steps(path)
            except _TryAgainError as error:
                cause = str(error)
                if attempt < _ATTEMPTS - 1:
                    self._sleep(error.pause_s or 2.0 * 2**attempt)
        raise WxetlError(
            f"AEMET did not answer in {_ATTEMPTS} tries: {cause}. What came is kept; run the command again to resume."
        )

    def _both_steps(self, path: str) -> list[dict[str, Any]]:
        envelope = self._get(self._url + path, {"api_key": self._key})
        if not isinstance(envelope, dict):
            return envelope
        address = envelope.get("datos")
        if not isinstance(address, str):
            raise _TryAgainError("its reply has no address for the data")
        if _origin(address) != _origin(self._url):
            raise WxetlError(
                "AEMET's reply points to another host, which was not contacted. Try again later."
            )
        data = self._get(address, {}, expires=True)
        if not isinstance(data, list) or not all(isinstance(record, dict) for record in data):
            raise _TryAgainError("its data is no list of records")
        return data

    def _get(self, url: str, headers: dict[str, str], expires: bool = False) -> Any:
        self._sleep(max(0.0, self._next_at - time.monotonic()))
        self._next_at = time.monotonic() + self._interval_s
        try:
            with self._http.stream("GET", url, headers=headers) as response:
                body = bytearray()
                for part in response.iter_bytes():
                    body += part
                    if len(body) > _MOST_BYTES:
                        raise WxetlError("AEMET's reply is far larger than any real one. Try again later.")
        except httpx.HTTPError as error:
            raise _TryAgainError(f"the connection failed ({type(error).__name__})") from None
        if response.headers.get("Remaining-request-count") == "0":
            self._next_at = time.monotonic() + _MINUTE_S
        try:
            text = body.decode()
        except UnicodeDecodeError:
            text = body.decode("iso-8859-15")
        # Whatever the server echoes, the key goes no further: not into a file, nor a message.
        said = response.headers.get("aemet_mensaje", "")
        return _interpret(
            response.status_code, text.replace(self._key, "***"), said.replace(self._key, "***"), expires
        )


def _interpret(status: int, text: str, said: str, expires: bool) -> Any:
    """Errors also arrive inside HTTP 200, and a refusal for speed inside HTTP 500."""
    try:
        reply = json.loads(text)
    except ValueError:
        reply = None
    if isinstance(reply, dict):
        said = str(reply.get("descripcion", said))[:200]
        status = int(reply["estado"]) if str(reply.get("estado")).isdigit() else status
    if status == 429 or (status >= 500 and re.search(r"\b429\b", text)):
        raise _TryAgainError("too many requests", _MINUTE_S)
    if status in (401, 403):
        raise WxetlError(f"AEMET refuses the key ({said or status}). Check {KEY_VARIABLE}; keys expire.")
    if status == 404 and re.search("rango|superior", said, re.IGNORECASE):
        raise RangeTooLongError(f"AEMET finds the range too long: {said}")
    if status == 404 and isinstance(reply, dict) and not expires:
        return []
    if (
        status >= 500
        or status == 408
        or (status == 404 and expires)
        or (status == 200 and not isinstance(reply, dict | list))
    ):
        raise _TryAgainError(
            f"HTTP {status} {said}".strip() if status != 200 else "its reply is empty or cut off"
        )
    if status != 200:
        raise WxetlError(f"AEMET answers {status} {said}. Check the stations and dates.")
    return reply
