"""Logs in to one of the two sites, and times its pages."""

import re
import statistics
import time
import urllib.parse
import urllib.request
from collections.abc import Iterable
from http.cookiejar import CookieJar

from benchmarks.measuring import RUNS
from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST
from benchmarks.rig.portal import basic


def log_in(port: int, name: str) -> CookieJar:
    """Sends the login form, and returns the cookies of the session."""
    address, browser = f"http://{HOST}:{port}/login", _browser(cookies := CookieJar())
    (token,) = re.findall(r'name="csrf_token" value="([^"]+)"', browser.open(address).read().decode())
    form = urllib.parse.urlencode({"name": name, "password": PASSWORD, "csrf_token": token})
    browser.open(address, form.encode())
    return cookies


def _browser(cookies: CookieJar) -> urllib.request.OpenerDirector:
    return urllib.request.build_opener(
        urllib.request.HTTPCookieProcessor(cookies), urllib.request.ProxyHandler({})
    )


def slowest(port: int, name: str, pages: Iterable[str]) -> float:
    """Returns the median of the slowest page, in milliseconds."""
    root, browser = f"http://{HOST}:{port}/", _browser(log_in(port, name))

    def milliseconds(page: str) -> float:
        start, headers = (
            time.perf_counter(),
            {"Authorization": basic(name)} if page.startswith("api/") else {},
        )
        browser.open(urllib.request.Request(root + page, headers=headers)).read()
        return (time.perf_counter() - start) * 1000

    return max(statistics.median(milliseconds(page) for _ in range(RUNS)) for page in pages)
