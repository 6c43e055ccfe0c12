"""Runs what the README, the tutorial and the Python page tell a reader to run."""

import inspect
import re
import runpy
import shlex
import shutil
from pathlib import Path

import graphplat as package
from graphplat.model.plan import GOALS
from tests.cli.running import graphplat

ROOT = Path(__file__).parents[1]
RUN_ID = re.compile(r"\b(schedule|select|fractional|route|assign)-[0-9a-f]{6}\b")


def blocks(page):
    """The language, the title and the text of each fenced block."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', text, flags=re.MULTILINE | re.DOTALL)


def follow(page):
    """A titled block is a file to save. An id stands for the latest run of its problem.

    A text block shows what the commands before it print: its first line must be there, and is all that is compared,
    since times and powers vary.
    """
    latest, printed, count = {}, "", 0
    for language, title, text in blocks(page):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "text":
            assert text.splitlines()[0] in printed
        elif language == "sh":
            printed = ""
            for line in re.findall(r"^graphplat ((?:.*\\\n)*.*)", text, flags=re.MULTILINE):
                words = shlex.split(RUN_ID.sub(lambda found: latest[found[1]], line).replace("\\\n", ""), comments=True)
                # These two would never return, and stop the server under the other tests; each has tests of its own.
                help_only = words[0] == "dashboard" or words[:2] == ["db", "stop"]
                # With iterations in place of a time limit, the result does not depend on the machine's speed.
                solves = words[0] in (*GOALS, "assign") and "# exits 1" not in line
                finished = graphplat(*words, *["--help"] * help_only, *["--iterations=200"] * solves)
                assert finished.exit_code == ("# exits 1" in line), f"{line}\n{finished.stderr}"
                if solves:
                    latest[words[0]] = RUN_ID.search(finished.stdout)[0]
                printed, count = printed + finished.stdout, count + 1
    assert count


def test_the_readme(connection, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    assert "Audit passed" in graphplat("demo").stdout
    follow("README.md")


def test_the_tutorial(connection, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("docs/tutorial.md")


def test_the_python_page(connection, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, _, text in blocks("docs/python.md"):
        if language == "python":
            exec(text, names)
    assert "database" in names


def test_the_page_on_your_own_method(connection, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, _, text in blocks("docs/own-methods.md"):
        if language == "python":
            exec(text, names)
    assert names["rows"].query("method == 'dense_first'")["feasible"].tolist() == [True] * 4
    assert Path("mine.pdf").read_bytes().startswith(b"%PDF")
    assert sorted(row[0] for row in names["league"].rows) == ["dense_first", "graph"]
    only_theirs = set(names["paper"].transmissions["link"]) - set(names["mine"].transmissions["link"])
    assert set() < {row[0] for row in names["missed"].rows} <= only_theirs


def test_the_propagation_page():
    [example] = [text for language, _, text in blocks("docs/propagation.md") if language == "python"]
    exec(example, names := {})
    assert names["plan"].feasible


def test_the_python_page_describes_the_whole_api():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    methods = [name for name, _ in inspect.getmembers(package.Database, inspect.isfunction) if name[0] != "_"]
    assert [name for name in (*package.__all__, *methods) if not re.search(rf"`{name}[`(]", page)] == []


def test_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\(([^)#:\s]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_simulation_page():
    names = {}
    for language, _, text in blocks("docs/simulation.md"):
        if language == "python":
            exec(text, names)
    assert names["replay"].failed > 0


def test_the_table_of_columns_is_that_of_the_declarations():
    script = runpy.run_path(str(ROOT / "scripts" / "write_column_reference.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "Run scripts/write_column_reference.py."
