"""Asking OSRM's table service, and telling what may pass from what will not."""

import http.client
import json
import re
import ssl
import time
import urllib.error
import urllib.request
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, RunError, fault, quoted
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.readers.tables.locations import shown

WAITS = (0.5, 1.0, 2.0, 4.0, 8.0)  # seconds before each further try
LONGEST_WAIT, TIMEOUT = 120.0, 120.0
PASSING = (408, 425, 429, 500, 502, 503, 504)
NOT_ALLOWED = (401, 402, 403, 407)
TOO_LARGE = (413, 414, 431)
LOOPBACK = re.compile(r"localhost|127(\.\d+){3}|::1")


class Block(NamedTuple):
    metres: FloatArray  # [source, destination] with NaN where there is no route
    seconds: FloatArray
    moved: FloatArray  # [source] metres to the road from which it is routed


class TooBig(Exception):
    """The server takes fewer places in one request."""


class _Passing(Exception):
    def __init__(self, cause: str, wait: float = 0.0) -> None:
        super().__init__(cause)
        self.wait = wait


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The positions go to the server that was named, and to no other."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class Osrm:
    def __init__(self, url: str, profile: str, progress: Progress) -> None:
        self.name, self._progress = shown(url), progress
        try:
            parts = urlsplit(url)
            is_usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_usable = False
        if not is_usable or not re.fullmatch(r"[!-~]+", url) or "@" in parts.netloc:
            raise InputError(
                f"--osrm is {quoted(self.name)}.\n"
                "Give a URL such as http://127.0.0.1:5000, with no name or password in it."
            )
        base, _, service = parts.path.rstrip("/").partition("/table/v1")
        self.profile = service.strip("/") or quote(profile, safe="")
        self._address = f"{parts.scheme}://{parts.netloc}{base}/table/v1/{self.profile}/"
        self._key = f"&{parts.query}" if parts.query else ""
        proxies = dict[str, str]() if LOOPBACK.fullmatch(parts.hostname or "") else None
        self._opener = urllib.request.build_opener(
            _NoRedirects, urllib.request.ProxyHandler(proxies)
        )

    def table(self, points: FloatArray, sources: range, destinations: range) -> Block:
        # With the depot in every request, a site beside a stub of road always snaps the same way.
        places = {site: n for n, site in enumerate(dict.fromkeys((*sources, *destinations, DEPOT)))}
        spots = ";".join(
            f"{(lon + 180) % 360 - 180:.6f},{lat:.6f}" for lon, lat in points[list(places)]
        )
        ends = (";".join(str(places[site]) for site in side) for side in (sources, destinations))
        query = "annotations=distance,duration&generate_hints=false&sources={}&destinations={}"
        reply = self._ask(f"{self._address}{spots}?{query.format(*ends)}{self._key}")
        return self._block(reply, (len(sources), len(destinations)))

    def _ask(self, url: str) -> Any:
        for wait in WAITS:
            try:
                return self._once(url)
            except _Passing as trouble:
                wait = min(max(wait, trouble.wait), LONGEST_WAIT)
                self._progress.note(f"{self.name}: {trouble}. Trying again in {wait:g} s.")
                time.sleep(wait)
        try:
            return self._once(url)
        except _Passing as trouble:
            raise RunError(
                f"{self.name} did not answer in {len(WAITS) + 1} tries: {trouble}.\n"
                "Check that the OSRM server is running."
            ) from None

    def _once(self, url: str) -> Any:
        request = urllib.request.Request(url, headers={"User-Agent": "stochvrp"})
        try:
            with self._opener.open(request, timeout=TIMEOUT) as response:
                body = response.read()
        except urllib.error.HTTPError as error:
            with error:
                raise self._refusal(error) from None
        except urllib.error.URLError as error:
            if isinstance(error.reason, ssl.SSLCertVerificationError):
                raise self._wrong(f"its certificate is not trusted ({error.reason})") from None
            raise _Passing(str(getattr(error.reason, "strerror", None) or error.reason)) from None
        except (OSError, http.client.HTTPException) as error:
            raise _Passing(f"the reply broke off ({type(error).__name__})") from None
        try:
            return json.loads(body)
        except ValueError:
            if body.lstrip()[:1] in (b"{", b""):
                raise _Passing("the reply broke off") from None
            raise self._wrong("its reply is not OSRM's") from None

    def _refusal(self, error: urllib.error.HTTPError) -> Exception:
        code, said = None, f"HTTP {error.code}"
        with suppress(OSError, ValueError, KeyError, TypeError, http.client.HTTPException):
            reply = json.loads(error.read())
            code, said = reply["code"], f"{said}, {quoted(reply.get('message', reply['code']))}"
        if code == "TooBig" or error.code in TOO_LARGE:
            return TooBig(said)
        if error.code in PASSING:
            after = error.headers.get("Retry-After", "")
            return _Passing(said, float(after) if after.isdecimal() else 0.0)
        if target := error.headers.get("Location"):
            return self._wrong(
                f"it redirects to {quoted(urlsplit(target).netloc)}, which was not followed"
            )
        if error.code in NOT_ALLOWED:
            way_out = (
                "Put the server's key in the URL, as in https://HOST?key=KEY, or ask for access."
            )
            return fault(self.name, f"it does not let you in ({said})", way_out)
        return self._wrong(f"it refused the request ({said})")

    def _block(self, reply: Any, shape: tuple[int, int]) -> Block:
        if isinstance(reply, dict) and reply.get("code") == "TooBig":
            raise TooBig("TooBig")
        try:
            metres, seconds = (np.array(reply[key], float) for key in ("distances", "durations"))
            moved = np.array([place.get("distance") for place in reply["sources"]], float)
        except (KeyError, TypeError, ValueError, AttributeError):
            raise self._wrong("its reply lacks the distances, durations or sources") from None
        if not metres.shape == seconds.shape == shape or moved.shape != shape[:1]:
            raise self._wrong("its table is not of the size that was asked for")
        return Block(metres, seconds, moved)

    def _wrong(self, cause: str) -> InputError:
        return fault(
            self.name, cause, "Give --osrm the address of an OSRM server, version 5.18 or later."
        )
