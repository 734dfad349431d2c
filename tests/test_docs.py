"""Every example in the README and the docs runs, and shows what it says."""

import doctest
import re
import shlex

import pytest

from agingfit._cli.main import main
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def pages_with(language):
    chosen = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def _in_a_scratch_checkout(tmp_path, monkeypatch):
    for folder in ("datasets", "tests"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)


@pages_with("pycon")
def test_python_examples(page):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    outcome = doctest.DocTestRunner(
        optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    ).run(examples)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pages_with("console")
def test_command_line_examples(page, capsys):
    for block in blocks(page, "console"):
        for command, shown in re.findall(
            r"^\$ agingfit (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE
        ):
            assert main(shlex.split(command)) == 0
            printed = capsys.readouterr().out
            assert not shown or doctest.OutputChecker().check_output(
                shown, printed, doctest.ELLIPSIS
            ), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_no_example_is_left_unrun(page):
    text = page.read_text("utf-8")
    links = re.findall(r"\]\((?!http|#)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert not blocks(page, "python")
    assert not re.search(r"<!-- (\S+) -->\n<!-- /\1 -->", text), "a measured section is empty"


def test_the_readme_shows_the_command_that_make_demo_runs():
    command = re.search(r"\$ (agingfit profile .*)", PAGES[0].read_text("utf-8"))[1]
    assert command in (ROOT / "Makefile").read_text()
