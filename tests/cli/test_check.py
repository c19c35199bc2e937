import json

SITES = "Store,Lat,Long\nD,52,4\nA,52.1,4.1\nB,52.1,4.1\nA,52.2,4\nC,,4\n"
HISTORY = "day,site,demand\n1,A,3\n1,Z,2\n2,A,-1\n2,B,some\n3,B,99\n4,A,\n"


def test_clean_inputs_are_counted(stochvrp):
    done = stochvrp("check sites.csv --history history.csv --json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["faults"]) == (0, [])
    assert [found[key] for key in ("sites", "days", "orders", "total_demand")] == [3, 40, 80, 360]
    assert 'history.csv: column "demand" is the demand' in found["read_as"]
    assert any(warning.startswith("Sites that never order: C") for warning in found["warnings"])


def test_the_command_line_of_a_plan_can_be_checked_and_writes_nothing(stochvrp, planning, folder):
    done = stochvrp(
        f"{planning.replace('plan', 'check')} --history history.csv --out y --overwrite"
    )
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "No faults.")
    assert "\x1b" not in done.stdout
    assert not (folder / "y").exists()


def test_all_faults_are_given_at_once(stochvrp, tmp_path):
    (tmp_path / "s.csv").write_text(SITES)
    (tmp_path / "h.csv").write_text(HISTORY)
    (tmp_path / "m.csv").write_text("0,1\n1,0\n")
    line = "check s.csv --history h.csv --matrix m.csv --capacity 10 --lambda 0.5 --json"
    done = stochvrp(line, cwd=tmp_path)
    faults = json.loads(done.stdout)["faults"]
    assert done.returncode == 2
    assert sorted(fault.split(":")[0].split(" is")[0] for fault in faults) == [
        "--lambda",
        *(f"h.csv, row {row}" for row in range(3, 8)),
        "m.csv",
        "s.csv, row 5",
        "s.csv, row 6",
    ]
    assert all(fault in done.stderr for fault in faults)


def test_the_summary_of_a_plan_says_that_rows_were_added_up(stochvrp, planning, tmp_path):
    (tmp_path / "h.csv").write_text("When,Branch,Crates\n1,=1+1,3\n1,=1+1,4\n")
    roles = "--columns day=When,site=Branch --columns demand=Crates"
    done = stochvrp(f"{planning} --history {tmp_path}/h.csv {roles} --out {tmp_path}/run")
    assert "2 rows became 1" in done.stdout


def test_options_that_plan_would_refuse_are_faults_even_without_days(stochvrp):
    done = stochvrp("check sites.csv --oversize splitt --method fastest --json")
    assert [fault.split(" is ")[0] for fault in json.loads(done.stdout)["faults"]] == [
        "--oversize",
        "--method",
    ]
