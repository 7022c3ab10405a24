"""Requests to AEMET OpenData: two steps each, with its errors read."""

import json
import re
from typing import Any

from wxetl.downloads.client import MINUTE_S, TryAgainError, origin
from wxetl.downloads.service import Visit
from wxetl.errors import WxetlError

KEY_VARIABLE = "AEMET_API_KEY"
Records = list[dict[str, Any]]


class RangeTooLongError(WxetlError):
    pass


def ask(visit: Visit, path: str) -> Records:
    """What the service has at this path; an empty list if it has nothing."""
    return visit.client.retrying(lambda: _both_steps(visit, path))


def _both_steps(visit: Visit, path: str) -> Records:
    envelope = _get(visit, visit.client.url + path, {"api_key": visit.key})
    if not isinstance(envelope, dict):
        return envelope
    address = envelope.get("datos")
    if not isinstance(address, str):
        raise TryAgainError("its reply has no address for the data")
    if origin(address) != origin(visit.client.url):
        raise WxetlError("AEMET's reply points to another host, which was not contacted. Try again later.")
    data = _get(visit, address, {}, expires=True)
    if not isinstance(data, list) or not all(isinstance(record, dict) for record in data):
        raise TryAgainError("its data is no list of records")
    return data


def _get(visit: Visit, url: str, headers: dict[str, str], expires: bool = False) -> Any:
    reply = visit.client.get(url, headers=headers)
    if reply.headers.get("Remaining-request-count") == "0":
        visit.client.hold(MINUTE_S)
    # Whatever the server echoes, the key goes no further: not into a file, nor a message.
    text, said = (
        one.replace(visit.key, "***") for one in (reply.text, reply.headers.get("aemet_mensaje", ""))
    )
    return _interpret(reply.status, text, said, expires)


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
        raise TryAgainError("too many requests", MINUTE_S)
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
        raise TryAgainError(
            f"HTTP {status} {said}".strip() if status != 200 else "its reply is empty or cut off"
        )
    if status != 200:
        raise WxetlError(f"AEMET answers {status} {said}. Check the stations and dates.")
    return reply
