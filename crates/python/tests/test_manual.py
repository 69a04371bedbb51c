"""The manual's examples run, and print what it shows."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, kinds):
    return re.findall(rf"^```({kinds})\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL)


def run_session(session):
    """Each line that the page shows must be printed, in that order. A line of dots stands for any others."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for line, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:[^$\n].*\n|\n)*)", session, re.MULTILINE):
        if line.startswith("cd "):
            os.chdir(line.removeprefix("cd "))
            continue
        done = subprocess.run(
            line, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        printed = iter(done.stdout.splitlines())
        for expected in shown.splitlines():
            assert expected.strip() == "..." or expected in printed, f"{expected!r} is not in:\n{done.stdout}"


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/tutorial-orders.md", "docs/tutorial-algorithm.md"]
)
def test_the_examples_run(page):
    assert command("init").returncode == 0
    examples, names = blocks(page, "python|console"), {}
    assert examples
    for kind, text in examples:
        if kind == "python":
            exec(compile(text, page, "exec"), names)  # noqa: S102
        else:
            run_session(text)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"
