"""Logs in to one of the two sites, and times its pages."""

import re
import statistics
import time
import urllib.parse
import urllib.request
from collections.abc import Iterable

from benchmarks.measuring import RUNS
from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST
from benchmarks.rig.portal import basic


def slowest(port: int, name: str, pages: Iterable[str]) -> float:
    """Returns the median of the slowest page, in milliseconds."""
    root = f"http://{HOST}:{port}/"
    browser = urllib.request.build_opener(
        urllib.request.HTTPCookieProcessor(), urllib.request.ProxyHandler({})
    )

    def milliseconds(page: str) -> float:
        start, headers = (
            time.perf_counter(),
            {"Authorization": basic(name)} if page.startswith("api/") else {},
        )
        browser.open(urllib.request.Request(root + page, headers=headers)).read()
        return (time.perf_counter() - start) * 1000

    (token,) = re.findall(r'name="csrf_token" value="([^"]+)"', browser.open(f"{root}login").read().decode())
    form = urllib.parse.urlencode({"name": name, "password": PASSWORD, "csrf_token": token})
    browser.open(f"{root}login", form.encode())
    return max(statistics.median(milliseconds(page) for _ in range(RUNS)) for page in pages)
