import os
import resource
import signal
import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan sites.csv --lambda 0.5 --capacity 10 --demand fixed --out x", "--lambda is 0.5"),
        ("plan sites.csv --lambda 2 --capacity 4 --history history.csv --out x", "history.csv"),
        ("plan sites.csv --lambda 2 --capacity 10 --history history.csv --out run", "--overwrite"),
        ("plan sites.csv --out x", "--lambda"),
        ("evaluate absent --out x", "absent"),
        ("evaluate run --out run --overwrite", "will not replace"),
        ("dispatch run absent.csv", "absent.csv"),
        ("dispatch run orders.csv --out orders.csv", "already exists"),
    ],
)
def test_wrong_input_exits_with_2_and_a_message(stochvrp, planned, folder, line, message):
    done = stochvrp(line)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not (folder / "x").exists()


def test_a_closed_pipe_ends_quietly(stochvrp, planned):
    reader, writer = os.pipe()
    os.close(reader)
    done = stochvrp("dispatch run orders.csv", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, "")


def test_a_write_that_fails_exits_with_1_and_leaves_nothing(stochvrp, planned, tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))

    line = f"evaluate run --days history.csv --out {tmp_path}/judged"
    done = stochvrp(line, ["-B"], preexec_fn=limit_file_size)
    assert done.returncode == 1
    assert done.stderr.endswith("Error: File too large\n")
    assert "Traceback" not in done.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_stopped_command_leaves_nothing_but_a_checkpoint(planned, folder, tmp_path, stop):
    (folder / "steady.py").write_text("def draw(rng, count):\n    return [[4, 5, 0]] * count\n")
    line = "evaluate run --demand steady:draw --scenarios 1000000000 --workers 1 --out"
    with subprocess.Popen(
        [sys.executable, "-m", "stochvrp_dist", *line.split(), tmp_path / "judged"],
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert "Pricing" in process.stderr.readline()
            process.send_signal(stop)
            assert "Traceback" not in process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert process.returncode == 1
    assert {path.name for path in tmp_path.iterdir()} <= {"judged.checkpoint"}
