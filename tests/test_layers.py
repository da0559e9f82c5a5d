import re

import pytest

from tests.conftest import ROOT

LAYERS = ["notices", "store", "register", "unpack", "replies", "service", "console", "cli"]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_imports_only_from_those_above_it(layer):
    source = "".join(path.read_text() for path in (ROOT / "intake" / layer).glob("*.py"))
    assert not set(re.findall(r"from intake\.(\w+)", source)) & set(LAYERS[LAYERS.index(layer) + 1 :])


def test_the_map_of_the_service_names_each_of_its_files():
    folder = ROOT / "intake/service"
    mapped = set(re.findall(r"\w+", (folder / "__init__.py").read_text()))
    assert {path.stem for path in folder.glob("[a-z]*.py")} <= mapped
