"""What can be checked of the templates without the systems that they are for."""

import json
import re
import shlex
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import jsonschema
import yaml

from stochvrp_dist.cli.jobs.commands import run

ROOT = Path(__file__).parents[2]
CLUSTER = ROOT / "cluster"


def test_the_shell_scripts_pass_shellcheck():
    files = [*CLUSTER.iterdir(), *(ROOT / "scripts").glob("**/[!_]*"), ROOT / ".ci" / "run"]
    scripts = [f for f in files if f.is_file() and f.read_text().startswith("#!/usr/bin/env bash")]
    assert CLUSTER / "slurm.sh" in scripts
    subprocess.run([Path(sys.executable).with_name("shellcheck"), *scripts], check=True)


def test_the_launcher_file_meets_ray_s_schema():
    schema = metadata.distribution("ray").locate_file("ray/autoscaler/ray-schema.json")
    jsonschema.validate(
        yaml.safe_load((CLUSTER / "vms.yaml").read_text()), json.loads(schema.read_text())
    )


def test_the_rayjob_runs_a_real_command_with_a_token_and_a_volume_that_it_may_write():
    spec = yaml.safe_load((CLUSTER / "rayjob.yaml").read_text())["spec"]
    cluster, words = spec["rayClusterSpec"], shlex.split(spec["entrypoint"])
    options = run.make_context("run", words[2:]).params
    assert (ROOT / options["file"]).exists()
    assert options["resume"]
    assert cluster["rayVersion"] == metadata.version("ray")
    secret = cluster["authOptions"]["secretName"]
    assert cluster["authOptions"]["mode"] == "token"
    assert (
        f"secret generic {secret} --from-literal=auth_token="
        in (CLUSTER / "rayjob.yaml").read_text()
    )
    user = int(re.search(r"--uid (\d+)", (CLUSTER / "Dockerfile").read_text())[1])
    for group in [cluster["headGroupSpec"], *cluster["workerGroupSpecs"]]:
        assert group["template"]["spec"]["securityContext"]["fsGroup"] == user


def test_every_vm_has_a_role_and_an_image_and_the_token_is_left_to_ray():
    config = yaml.safe_load((CLUSTER / "vms.yaml").read_text())
    for kind in config["available_node_types"].values():
        assert {"IamInstanceProfile", "ImageId"} <= kind["node_config"].keys()
    assert "file_mounts" not in config


def test_the_dockerfile_copies_files_that_exist():
    copies = re.findall(r"^COPY (?:--\S+ )?(.*) \S+$", (CLUSTER / "Dockerfile").read_text(), re.M)
    sources = " ".join(copies).split()
    assert "stochvrp_dist" in sources
    assert all((ROOT / source).exists() for source in sources)


def test_a_further_ray_up_starts_ray_only_where_none_is_running(tmp_path):
    config = yaml.safe_load((CLUSTER / "vms.yaml").read_text())
    for node, program in {"head": "gcs/gcs_server", "worker": "raylet/raylet"}.items():
        (line,) = config[f"{node}_start_ray_commands"]
        (process := tmp_path / node / "7").mkdir(parents=True)
        script = "ray() { echo $1; }; " + line.replace("/proc", str(tmp_path / node))
        for running, said in {script: "start\n", f"/ray/core/src/ray/{program}": ""}.items():
            (process / "cmdline").write_text(running)
            assert subprocess.check_output(["bash", "-c", script], text=True) == said


def test_the_image_keeps_ray_from_asking_which_cloud_it_is_on():
    as_its_user = (CLUSTER / "Dockerfile").read_text().partition("WORKDIR /home/ray")[2]
    assert "RUN echo '{}' >ray_bootstrap_config.yaml" in as_its_user
