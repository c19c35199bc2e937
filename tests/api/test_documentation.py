import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "python.md"


def test_the_examples_of_the_python_page_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        exec(example, names)

    loading = names["loading"]
    assert loading.cost == pytest.approx(names["run"].costs.fixed_cost + loading.recourse_cost)
    assert names["judged"].costs.days == 500
    assert dict(names["in_duckdb"]) == pytest.approx(names["in_pandas"].to_dict())
    assert dict(names["in_polars"].rows()) == pytest.approx(dict(names["in_duckdb"]))
