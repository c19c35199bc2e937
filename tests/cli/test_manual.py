"""The manual's shell examples run, each page's in order, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from tests.commands import run_command

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("stochvrp ")]


def briefly(arguments):
    """A plan against the clock would use all the time that it is given."""
    if "--time-limit" in arguments:
        arguments[arguments.index("--time-limit") + 1] = "3"
    elif arguments[0] == "plan" and "--iterations" not in arguments:
        arguments += ["--time-limit", "3"]
    return arguments


@pytest.mark.parametrize("page", [*filter(examples, PAGES)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "jobs", tmp_path / "jobs", ignore=shutil.ignore_patterns("results"))
    for arguments in examples(page):
        done = run_command(briefly(arguments), tmp_path)
        assert (done.returncode, "Warning" in done.stderr) == (0, False), (arguments, done.stderr)


def test_the_study_goes_from_its_job_file_to_a_query(tmp_path, monkeypatch):
    page, names = ROOT / "docs" / "cluster.md", {}
    (study,) = (line for line in examples(page) if "study" in line)
    shutil.copytree(ROOT / "jobs", tmp_path / "jobs", ignore=shutil.ignore_patterns("results"))
    assert run_command(study, tmp_path).returncode == 0
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)[1], names)

    summary = pq.read_table("study/summary.parquet").to_pylist()
    means = {(r["lambda"], r["capacity"]): r["expected_cost"] for r in summary[::2]}
    assert {row[:2]: row[2] for row in names["answer"].fetchall()} == pytest.approx(means)


def test_the_links_lead_to_files_and_headings():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in {
                    re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings
                }
