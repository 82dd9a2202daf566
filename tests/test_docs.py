"""The manual: its examples run, its links lead somewhere, and its references are complete."""

import inspect
import re
import shlex
from pathlib import Path

import pytest
import typer

import ucmodel
from ucmodel.cli import build_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def prose_of(page):
    return BLOCK.sub("", text_of(page))


def examples(page):
    """Each block to run or to save, as its language, its file's name if any, and its text."""
    for language, title, body in BLOCK.findall(text_of(page)):
        named = re.search(r'title="(.+)"', title) or re.match(r"# file: (.+)", body)
        if named or language in ("python", "sh"):
            yield language, named and named[1], body


@pytest.mark.parametrize("page", [p for p in PAGES if any(examples(p))], ids=lambda p: p.name)
def test_the_examples_run(page, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, file, body in examples(page):
        if file:
            Path(file).parent.mkdir(exist_ok=True)
            Path(file).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, page.name, "exec"), namespace)
        else:
            for line in re.findall(r"^ucmodel (.*)", body, re.MULTILINE):
                code, _, error = run(*shlex.split(line, comments=True))
                assert code in (0, 3), f"{line}\n{error}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose_of(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*\]\(docs/(.*)\)", text_of(PAGES[0]), re.MULTILINE)
    assert sorted(listed) == sorted(page.name for page in PAGES[1:])


def rows(text):
    """The cells of each table row that begins with code."""
    return [line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("| `")]


def test_the_command_reference_has_every_flag_and_keyword():
    top, *sections = text_of(ROOT / "docs/commands.md").split("\n## ")
    commands = typer.main.get_command(build_app()).commands
    lines = {line.split("`")[1].split()[0]: line for line in top.splitlines() if line[:3] == "| `"}
    assert lines.keys() == commands.keys()
    for name, line in lines.items():
        keywords = {
            option.opts[0]: option.name
            for option in commands[name].params
            if option.opts[0].startswith("--") and not option.hidden
        }
        groups, own = line.split("|")[3:5]
        shared = [row for part in sections if part.split()[0] in groups for row in rows(part)]
        flags = [row[0].strip("`").split()[0] for row in shared]
        assert sorted([*flags, *re.findall(r"`(--[\w-]+)`", own)]) == sorted(keywords), name
        for flag, row in zip(flags, shared, strict=True):
            assert len(row) == 2 or row[1] == f"`{keywords[flag]}`"


def test_the_python_reference_has_every_name_and_parameter():
    cells = [row[0] for row in rows(text_of(ROOT / "docs/python.md"))]
    entries = re.findall(r"`(\w+)(?:\((.*?)\))?`", " ".join(cells))
    assert sorted(name for name, _ in entries) == sorted(ucmodel.__all__)
    for name, listed in entries:
        if inspect.isfunction(function := getattr(ucmodel, name)):
            written = re.findall(r"\w+", listed)
            parameters = list(inspect.signature(function).parameters)
            assert written == parameters[: len(written) if "..." in listed else None]
