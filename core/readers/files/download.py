"""Fetching one file over HTTP, within limits on time and size."""

import http.client
import math
import re
import ssl
import string
import threading
import time
import urllib.error
import urllib.request
from concurrent.futures import Future
from datetime import UTC
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from urllib.parse import quote, urlsplit

import truststore

from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files import limits

_ATTEMPTS = 3
_PAUSE_S = 0.3
_WORTH_REPEATING = {429, 500, 502, 503, 504}


class _Failure(Exception):
    def __init__(self, cause: str, pause_s: float | None = None, *, may_pass: bool = False) -> None:
        super().__init__(cause)
        self.pause_s, self.may_pass = pause_s, may_pass or pause_s is not None


class DownloadError(InputError):
    """It `may_pass` if the address can well be right. `wait_s` is what the server asked for."""

    cause, may_pass, wait_s = "", False, 0.0


def download(address: str, seconds: float, advice: str, feedback: Feedback) -> bytes:
    """`advice` tells the user how to do without the download."""
    deadline = time.monotonic() + seconds
    outcome: Future[bytes] = Future()

    def work() -> None:
        try:
            outcome.set_result(_fetch_with_retries(address, deadline, feedback))
        except Exception as error:
            outcome.set_exception(error)

    # Name look-ups and trickled headers ignore a socket's time-out, so the waiting is done out here.
    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    feedback.progress(0.0, f"Downloading {address}")
    while not outcome.done() and time.monotonic() < deadline:
        feedback.raise_if_cancelled()
        worker.join(0.05)
    try:
        return outcome.result(timeout=0)
    except TimeoutError:
        late = f"there was no whole answer within {seconds:g} s (the setting download_seconds)"
        failure = _Failure(late, may_pass=True)
    except _Failure as caught:
        failure = caught
    error = DownloadError(f"could not be downloaded: {failure}. {advice}", file=address)
    error.cause, error.may_pass, error.wait_s = str(failure), failure.may_pass, failure.pause_s or 0.0
    raise error


def _fetch_with_retries(address: str, deadline: float, feedback: Feedback) -> bytes:
    for _ in range(_ATTEMPTS - 1):
        try:
            return _fetch(address, deadline)
        except _Failure as failure:
            if failure.pause_s is None:
                raise
            if failure.pause_s > deadline - time.monotonic():
                cause = f"{failure}, and download_seconds leaves no time to try again"
                raise _Failure(cause, failure.pause_s) from None
            time.sleep(failure.pause_s)
            if feedback.cancelled:
                raise
    return _fetch(address, deadline)


def asked_wait_s(retry_after: str | None, server_time: str | None) -> float | None:
    """A reply's Retry-After, which is seconds or a date. A date goes by the server's clock, not by ours."""
    asked = (retry_after or "").strip()
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", asked):
        return float(asked)
    until_s = _posix_s(asked)
    return None if until_s is None else max(until_s - (_posix_s(server_time or "") or time.time()), 0.0)


def _posix_s(http_date: str) -> float | None:
    try:
        moment = parsedate_to_datetime(http_date)
    except (ValueError, OverflowError):
        return None
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def in_ascii(address: str) -> str:
    """As a browser sends it. What is escaped already stays as it is."""
    parts = urlsplit(address.strip())
    host = parts.netloc if parts.netloc.isascii() else parts.netloc.encode("idna").decode()
    return quote(parts._replace(netloc=host).geturl(), safe=string.punctuation)


def web_opener() -> urllib.request.OpenerDirector:
    """HTTP alone: a feed or a redirect must not lead to a local file."""
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler,
        urllib.request.UnknownHandler,
        urllib.request.HTTPHandler,
        urllib.request.HTTPDefaultErrorHandler,
        urllib.request.HTTPRedirectHandler,
        urllib.request.HTTPErrorProcessor,
    ):
        opener.add_handler(handler())
    # The system's certificates: Python from python.org has none on macOS.
    opener.add_handler(urllib.request.HTTPSHandler(context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)))
    opener.addheaders = [("User-Agent", f"Evenride/{version('evenride')}")]
    return opener


def _fetch(address: str, deadline: float) -> bytes:
    too_large = _Failure(f"it is larger than the limit of {limits.in_words(limits.FEED_BYTES)}")
    try:
        with web_opener().open(
            urllib.request.Request(in_ascii(address), headers={"Accept-Encoding": "gzip"}),
            timeout=max(deadline - time.monotonic(), 0.01),
        ) as reply:
            promised_bytes = reply.length
            if (promised_bytes or 0) > limits.FEED_BYTES:
                raise too_large
            content = bytearray()
            while chunk := reply.read1(limits.MIB):
                content += chunk
                if len(content) > limits.FEED_BYTES:
                    raise too_large
                if time.monotonic() > deadline:
                    raise TimeoutError
            if len(content) < (promised_bytes or 0):
                raise http.client.IncompleteRead(b"")
            return bytes(content)
    except urllib.error.HTTPError as error:
        error.close()
        raise _refusal(error) from None
    except (http.client.IncompleteRead, ConnectionResetError):
        raise _Failure("the reply was cut off", _PAUSE_S) from None
    except urllib.error.URLError as error:
        if isinstance(error.reason, TimeoutError):
            raise TimeoutError from None
        raise _Failure(f"the server cannot be reached ({error.reason})", may_pass=True) from None
    except TimeoutError:
        raise
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise _Failure(f"the address or the reply is not valid ({error})") from None


def _refusal(error: urllib.error.HTTPError) -> _Failure:
    cause = f"the server answered {error.code}, {http.client.responses.get(error.code, 'an error')}"
    if error.code not in _WORTH_REPEATING:
        return _Failure(cause)
    wait_s = asked_wait_s(error.headers["Retry-After"], error.headers["Date"])
    if not wait_s:
        return _Failure(cause, _PAUSE_S)
    return _Failure(f"{cause}. It asks for a wait of {math.ceil(wait_s)} s", wait_s)
