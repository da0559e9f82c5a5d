import re

from benchmarks.rig.deployment import PASSWORD
from intake.store.auth import operators
from intake.web.console.app import create_app

OPERATOR = "desk"


def add_operator(bureau):
    with bureau.database.writing() as connection:
        operators.add(connection, "tester", OPERATOR, PASSWORD)


class Visitor:
    """Uses the console as a browser would, tokens and redirects included."""

    def __init__(self, bureau):
        self.app = create_app(bureau.installation)
        self.client = self.app.test_client()

    def get(self, path):
        return self.client.get(path, follow_redirects=True)

    def post(self, path, **fields):
        token = re.search(r'name="csrf_token" value="([^"]+)"', self.get("/login").text)[1]
        return self.client.post(path, data={"csrf_token": token, **fields}, follow_redirects=True)

    def is_in(self):
        return self.get("/register").request.path == "/register"

    def log_in(self, password=PASSWORD, path="/login"):
        return self.post(path, name=OPERATOR, password=password)
