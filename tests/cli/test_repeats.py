"""A flag that is given twice."""

import json

import pytest

from tests.commands import run_command
from tests.readers.shop import DAYS, FEBRUARY, IDS, JANUARY, ROWS, as_csv

CHECK = "check sites.csv --capacity 50 --json"


@pytest.fixture
def command(write, tmp_path):
    write(as_csv([(site, n, 0) for n, site in enumerate(IDS)], ("id", "x", "y")), "sites.csv")
    write(as_csv(JANUARY), "jan.csv")
    write(as_csv(FEBRUARY), "feb.csv")
    return lambda line: run_command(line.split(), tmp_path)


def test_every_history_counts(command):
    found = json.loads(command(f"{CHECK} --history jan.csv --history=feb.csv").stdout)
    assert (found["days"], found["orders"]) == (len(DAYS), len(ROWS))


def test_every_file_of_days_counts(command):
    quickly = "--method padded --iterations 1 --workers 1"
    command(f"plan sites.csv --history jan.csv --capacity 50 --lambda 2 {quickly} --out run")
    done = command("evaluate run --days jan.csv --days feb.csv --out judged --json")
    assert json.loads(done.stdout)["days"] == len(DAYS)


def test_every_mapping_of_columns_counts(command, write):
    write(as_csv(ROWS, ("wann", "wer", "demand")), "all.csv")
    done = command(f"{CHECK} --history all.csv --columns day=wann --columns site=wer")
    assert json.loads(done.stdout)["orders"] == len(ROWS)


def test_a_pattern_that_the_shell_expanded_is_refused(command):
    done = command(f"{CHECK} --history feb.csv jan.csv")
    assert (done.returncode, "Put a pattern in quotes" in done.stderr) == (2, True)


def test_a_value_that_gives_way_is_named(command):
    done = command(f"{CHECK} --capacity 70")
    assert json.loads(done.stdout)["capacity"] == 70
    assert all(word in done.stderr for word in ("--capacity", "50", "70"))
    assert command(f"{CHECK} --capacity 50").stderr == ""
    assert "a.csv" in command("export run --out a.csv --out b.csv").stderr
