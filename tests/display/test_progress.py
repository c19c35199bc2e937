import pytest

from stochvrp_dist.display.bars import showing_bars
from stochvrp_dist.display.progress import LogProgress
from stochvrp_dist.model.progress import Progress


def test_an_hour_of_updates_makes_a_short_log_on_stderr(capsys):
    now = 0
    progress = LogProgress(clock=lambda: now)
    progress.phase("Pricing")
    for now in range(3600):
        progress.update(now / 3600, f"day {now}")

    out, err = capsys.readouterr()
    lines = err.splitlines()
    assert out == ""
    assert lines[:2] == ["[   0 s] Pricing", "[  10 s] Pricing: 0%, day 10"]
    assert 60 < len(lines) < 90  # one a minute, for `status`


@pytest.mark.parametrize("text", ["[/bold]", "[red]x[/red]", ":smile:"])
def test_bars_show_markup_as_text(text, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with showing_bars(Progress()) as bars:
        bars.phase("Pricing")
        bars.update(0.5, f"at {text}")
        bars.note(f"note {text}")

    out, err = capsys.readouterr()
    assert out == ""
    assert f"at {text}" in err
    assert f"note {text}" in err
