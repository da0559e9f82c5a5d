import json

from intake.notices.reader import Policy, read_file
from tests.samples import file, sound


def check(data, strict=False, sender=None):
    data = data.encode("latin-1") if isinstance(data, str) else data
    return json.loads(read_file(data, "a.txt", Policy(strict=strict), sender).to_json())


def check_beside_good(notice):
    """Shows too that a notice's fault stays with that notice."""
    report = check(file(notice, sound(freq_assgn="101")))
    assert report["notices"][-1]["status"] == "accepted"
    return report


def values(data):
    report = read_file(data, "a.txt")
    assert report.status == "accepted", [finding.message() for finding in report.all_findings()]
    return [notice.values for notice in report.notices]
