"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import ins_error_node
from ins_error_node.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = {
    page: page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def examples(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page, text in PAGES.items() if examples(text, "python")],
    ids=lambda page: page.name,
)
def test_a_pages_python_runs(page, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "imu_at_rest", "--scenario", "rest", "--duration", "120"]) == 0
    names = {}
    exec("\n".join(examples(PAGES[page], "python")), names)
    assert set(names) & set(ins_error_node.__all__)


def test_the_readmes_commands_make_a_report(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    lines = "".join(examples(PAGES[ROOT / "README.md"], "sh")).splitlines()
    commands = [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ins-error")
    ]
    assert [main(words) for words in commands] == [0, 1, 0]  # `check` finds the fault
    assert "<html" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_commands_print_what_the_tour_shows(monkeypatch, tmp_path, capsys):
    def wording(text):
        return [re.sub(r"[-\d., ]+", " ", line) for line in text.splitlines() if line != "..."]

    monkeypatch.chdir(tmp_path)
    _, *shown = "".join(examples(PAGES[ROOT / "docs/tour.md"], "console")).split("$ ins-error ")
    assert len(shown) == 3
    for command, _, output in (each.partition("\n") for each in shown):
        main(shlex.split(command))
        printed, expected = wording(capsys.readouterr().out), wording(output)
        assert printed[: len(expected)] == expected


def test_every_link_has_its_file_and_heading():
    for page, text in PAGES.items():
        for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*\.\w+|)(?:#([\w-]+))?\)", text):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                headings = re.findall(
                    r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE
                )
                slugs = [
                    re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                    for heading in headings
                ]
                assert anchor in slugs, (page.name, path, anchor)


def test_every_public_name_exists_and_is_in_the_manual():
    manual = PAGES[ROOT / "docs/python-api.md"] + PAGES[ROOT / "docs/analysis.md"]
    for name in ins_error_node.__all__:
        assert getattr(ins_error_node, name).__name__ == name
        assert name in manual
