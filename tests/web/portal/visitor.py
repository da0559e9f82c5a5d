import re

from benchmarks.rig.deployment import PASSWORD
from intake.web.portal.app import create_app
from tests.web.console import pages


class Visitor(pages.Visitor):
    """Uses the portal as a browser would."""

    def __init__(self, bureau, adm="SUI", password=PASSWORD):
        """With no `adm`, it does not log in."""
        self.app = create_app(bureau.installation)
        self.client = self.app.test_client()
        self.last = adm and self.post("/login", name=adm, password=password)

    def get(self, path):
        return self.client.get(path, follow_redirects=True, buffered=True)

    def receipt_of(self, page):
        return re.search(r"<h1>\w+ (\d{4}-\d{6})", page.text)[1]
