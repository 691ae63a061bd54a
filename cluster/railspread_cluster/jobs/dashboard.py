"""Requests to a Ray dashboard, with its token, and with a line of advice for each way that they fail.

Ray's own client is not used: it has no time-outs, and lets RAY_ADDRESS override the address that it is given.
"""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests

from railspread_cluster.runtime.errors import ClusterError

CONNECT_SECONDS, ANSWER_SECONDS = 10, 120
_WHERE_TOKEN = "put the cluster's token in RAY_AUTH_TOKEN, or in a file that RAY_AUTH_TOKEN_PATH names"
_USUAL_ADDRESS = "give the dashboard's address, as in http://HEAD:8265"


class UnreachableError(ClusterError):
    """It may pass."""


class NotFoundError(ClusterError):
    pass


class Dashboard:
    def __init__(self, address: str) -> None:
        self.address = _checked(address)
        self._token = _token()
        self._session = requests.Session()
        self._session.auth = self._authorise  # As a plain header, it would lose to an entry in ~/.netrc.

    def request(self, method: str, path: str, **options: Any) -> requests.Response:
        options = {"timeout": (CONNECT_SECONDS, ANSWER_SECONDS)} | options
        try:
            answer = self._session.request(method, self.address + path, **options)
        except requests.exceptions.SSLError:
            advice = "check https against http, or name its certificate in REQUESTS_CA_BUNDLE"
            raise ClusterError(f"no secure connection to {self.address}; {advice}") from None
        except requests.RequestException:
            advice = "check that the cluster is up, and that this is its dashboard's port (usually 8265)"
            raise UnreachableError(f"no Ray dashboard answers at {self.address}; {advice}") from None
        if not answer.ok:
            raise self._refusal(answer)
        return answer

    def upload(self, path: str, data: bytes) -> None:
        """It may take any time, so long as it moves.

        As a stream, it is sent in blocks with a time-out for each. Bytes would get one for the whole.
        """
        try:
            self.request("PUT", path, data=io.BytesIO(data), timeout=ANSWER_SECONDS)
        except UnreachableError:
            size = f"{len(data) / 2**20:.1f} MiB"
            raise UnreachableError(f"the upload of {size} to {self.address} broke off; try again") from None

    def json(self, method: str, path: str, **options: Any) -> Any:
        try:
            return self.request(method, path, **options).json()
        except requests.JSONDecodeError:
            raise self.stranger() from None

    def stranger(self) -> ClusterError:
        return ClusterError(f"what answers at {self.address} is no Ray dashboard; {_USUAL_ADDRESS}")

    def _authorise(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self._token:
            request.headers["Authorization"] = f"Bearer {self._token}"
        return request

    def _refusal(self, answer: requests.Response) -> ClusterError:
        code = answer.status_code
        if code in (401, 403) and not self._token:
            return ClusterError(f"{self.address} needs a token (HTTP {code}); {_WHERE_TOKEN}")
        if code in (401, 403):
            advice = f"{_WHERE_TOKEN}; for a cluster without one, set RAY_AUTH_MODE=disabled"
            return ClusterError(f"{self.address} refused the token (HTTP {code}); {advice}")
        cause = (answer.text.strip().splitlines() or [answer.reason])[-1][:200]
        kind = {404: NotFoundError, 502: UnreachableError, 503: UnreachableError, 504: UnreachableError}
        return kind.get(code, ClusterError)(f"{self.address} answered HTTP {code}: {cause}")


def _checked(address: str) -> str:
    url = address.strip() if "://" in address else f"http://{address.strip()}"
    try:
        parts = urlsplit(url)
        fits = parts.scheme in ("http", "https") and parts.hostname and (parts.port or "://" in address)
        (parts.hostname or "").encode("idna")
    except ValueError:
        fits = False
    if not fits:
        raise ClusterError(f"{address!r} does not take jobs; {_USUAL_ADDRESS}")
    if parts.username is not None:
        raise ClusterError(f"leave the user and password out of the address; {_WHERE_TOKEN}")
    return url.rstrip("/")


def _token() -> str | None:
    """From where Ray's own tools read it, in their order."""
    if os.environ.get("RAY_AUTH_MODE", "").lower() == "disabled":
        return None
    token = os.environ.get("RAY_AUTH_TOKEN", "").strip()
    named = os.environ.get("RAY_AUTH_TOKEN_PATH")
    file = Path(named or os.path.expanduser("~/.ray/auth_token"))
    if not token and (named or file.exists()):
        try:
            token = file.read_text(encoding="utf-8-sig", errors="replace").strip()
        except OSError as error:
            raise ClusterError(f"{file}: cannot read the cluster's token: {error.strerror}") from None
    if not (token.isascii() and token.isprintable()):
        raise ClusterError(f"the token is not one line of plain text; {_WHERE_TOKEN}")
    return token or None
