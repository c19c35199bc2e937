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

from stochvrp_dist.cli.jobs import run

ROOT = Path(__file__).parents[2]
CLUSTER = ROOT / "cluster"


def test_the_shell_scripts_pass_shellcheck():
    files = [*CLUSTER.iterdir(), *(ROOT / "scripts").iterdir(), ROOT / ".ci" / "run"]
    scripts = [f for f in files if f.is_file() and f.read_text().startswith("#!/usr/bin/env bash")]
    assert CLUSTER / "slurm.sh" in scripts
    subprocess.run([Path(sys.executable).with_name("shellcheck"), *scripts], check=True)


def test_the_launcher_file_meets_ray_s_schema():
    schema = metadata.distribution("ray").locate_file("ray/autoscaler/ray-schema.json")
    jsonschema.validate(
        yaml.safe_load((CLUSTER / "vms.yaml").read_text()), json.loads(schema.read_text())
    )


def test_the_rayjob_runs_a_real_command_and_gives_every_pod_the_token():
    spec = yaml.safe_load((CLUSTER / "rayjob.yaml").read_text())["spec"]
    cluster, words = spec["rayClusterSpec"], shlex.split(spec["entrypoint"])
    options = run.make_context("run", words[2:]).params
    assert (ROOT / options["file"]).exists()
    assert options["resume"]
    assert cluster["rayVersion"] == metadata.version("ray")
    groups = [cluster["headGroupSpec"], *cluster["workerGroupSpecs"]]
    for pod in [spec["submitterPodTemplate"], *(group["template"] for group in groups)]:
        (container,) = pod["spec"]["containers"]
        assert {"RAY_AUTH_MODE", "RAY_AUTH_TOKEN"} <= {each["name"] for each in container["env"]}


def test_the_dockerfile_copies_files_that_exist():
    copies = re.findall(r"^COPY (?:--\S+ )?(.*) \S+$", (CLUSTER / "Dockerfile").read_text(), re.M)
    sources = " ".join(copies).split()
    assert "stochvrp_dist" in sources
    assert all((ROOT / source).exists() for source in sources)
