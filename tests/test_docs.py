"""The manual's examples, run as a reader would run them."""

import re
import runpy
import shlex
import shutil

import pytest

from slipbook.catalog import Catalog, copy_catalog, sql
from support import ILLAPEL_COMMANDS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
GENERATE = runpy.run_path(str(ROOT / "docs" / "generate.py"))


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def commands(page, language):
    text = "".join(blocks(page, language)).replace("\\\n", "")
    lines = re.findall(r'(?m)^slipbook (?:"[^"]*"|.)*', text)  # a quotation may go on in the next line
    return [shlex.split(line, comments=True)[1:] for line in lines]


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page, "sh")], ids=lambda page: page.name)
def test_commands_run(page, run, tmp_path, request):
    to_run = commands(page, "sh")
    if page.name == "tutorial.md":
        shutil.copytree(request.getfixturevalue("illapel_folder"), tmp_path, symlinks=True, dirs_exist_ok=True)
        done, to_run = to_run[: len(ILLAPEL_COMMANDS)], to_run[len(ILLAPEL_COMMANDS) :]
        assert done == ILLAPEL_COMMANDS and (tmp_path / "run.toml").stat().st_size
    else:
        shutil.copy(request.getfixturevalue("demo") / "slipbook.db", tmp_path)
        shutil.copytree(
            ROOT / "examples", tmp_path / ("examples" if page.name == "README.md" else ""), dirs_exist_ok=True
        )
    for words in to_run:
        run(*words)
        assert all((tmp_path / word).stat().st_size for word in words if re.fullmatch(r"\w+\.[a-z]{2,4}", word)), words
    for block in blocks(page, "python"):
        exec(block, {})


def test_commands_that_need_outside_files_have_real_options():
    known = dict(GENERATE["commands"]())
    for words in (words for page in PAGES for words in commands(page, "shell")):
        command = known.get(" ".join(["slipbook", *words[:2]])) or known[f"slipbook {words[0]}"]
        options = {option for p in command.params for option in p.opts + p.secondary_opts}
        assert {word for word in words if word.startswith("--")} <= options, words


def test_the_ten_queries_find_rows(catalog, demo):
    with Catalog(demo / "slipbook.db") as source:
        copy_catalog(source, catalog)
    queries = blocks(ROOT / "docs" / "queries.md", "sql")
    assert len(queries) == 10 and [query for query in queries if sql(catalog, query).empty] == []


def test_the_reference_pages_are_current(tmp_path):
    for name, text in GENERATE["pages"](tmp_path).items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run python docs/generate.py"


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles], (page, anchor)
