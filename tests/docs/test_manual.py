"""Runs the manual. A fenced sh or python block is run if the line above it is <!-- run -->."""

import dataclasses
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer

from railspread.settings import Settings
from railspread_cli.main import app
from tests.cli.support import EXAMPLES, PATIENCE, ROOT

PAGES = {
    str(page.relative_to(ROOT)): page
    for page in [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
}
COMMANDS = typer.main.get_command(app).commands
BLOCK = re.compile(r"^(<!-- run -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(PAGES[page].read_text())


def flags_of(command):
    return {flag for parameter in COMMANDS[command].params for flag in parameter.opts if flag.startswith("-")}


@pytest.mark.parametrize("page", [page for page in PAGES if "<!-- run -->" in PAGES[page].read_text()])
def test_the_marked_examples_run(page, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    marked = [(language, code) for mark, language, code in blocks(page) if mark]
    assert len(marked) == PAGES[page].read_text().count("<!-- run -->")
    for language, code in marked:
        command = {"sh": ["bash", "-ec"], "python": [sys.executable, "-c"]}[language]
        options = {"cwd": tmp_path, "env": environment, "text": True, "timeout": PATIENCE}
        done = subprocess.run([*command, code], capture_output=True, **options)
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES)
def test_all_examples_are_well_formed(page):
    for _, language, code in blocks(page):
        if language == "toml":
            assert tomllib.loads(code)
        elif language == "python":
            compile(code, page, "exec")
        elif language == "sh":
            for line in re.findall(r"^railspread ([a-z].*)", code.replace("\\\n", " "), re.MULTILINE):
                command, *words = shlex.split(line, comments=True)
                assert {word for word in words if word.startswith("--")} <= flags_of(command) | {"--help"}, (
                    line
                )


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", BLOCK.sub("", PAGES[page].read_text()))
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []


def test_every_command_and_flag_is_described():
    text = PAGES["docs/commands.md"].read_text()
    wanted = {
        *(f"`{command}" for command in COMMANDS),
        *(flag for command in COMMANDS for flag in flags_of(command)),
    }
    assert [word for word in wanted if word not in text] == []


def test_every_setting_is_described():
    def names(settings):
        for field in dataclasses.fields(settings):
            value = getattr(settings, field.name)
            yield from names(value) if dataclasses.is_dataclass(value) else [field.name]

    text = PAGES["docs/settings.md"].read_text()
    assert [name for name in names(Settings()) if f"`{name}`" not in text] == []
