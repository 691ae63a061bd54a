import json
import sys

import pytest

from railspread import formats
from railspread.formats import registry
from tests.cli.support import railspread
from tests.docs.test_manual import blocks


@pytest.fixture
def recipe(tmp_path, monkeypatch):
    """The manual's file in the formats package, and its line in the registry."""
    [code] = [code for _, _, code in blocks("docs/architecture.md") if "FORMAT = " in code]
    (tmp_path / "shuttles.py").write_text(code)
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(tmp_path)])
    monkeypatch.setattr(registry, "MODULES", (*registry.MODULES, "shuttles"))
    monkeypatch.chdir(tmp_path)
    yield
    sys.modules.pop("railspread.formats.shuttles", None)


def test_one_file_and_one_line_add_a_format_to_the_commands(recipe, tmp_path):
    plan = {"shuttles": {"A": 0, "B": 70}}
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    assert railspread("import", "plan.json", "--period=60m", "--out=stored", "--json").json["period"] == 3600
    assert railspread("check", "stored", "--json").json["smallest_buffer"] == 10
    assert railspread("export", "stored", "--out=out.json").code == 0
    assert json.loads((tmp_path / "out.json").read_text()) == plan
    assert "--step does not apply to a shuttle plan" in railspread("check", "plan.json", "--step=60").refusal
