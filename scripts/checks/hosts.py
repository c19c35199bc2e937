"""Several hosts on this machine, on a network of their own that has no route to any other.

Each has its own network, processes, mounts, name, /tmp, /dev/shm and HOME. It needs root, and
Debian's iproute2. Run as a program, this is the `ray` command of such a host.
"""

import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

SUBNET, SWITCH = "10.77.0", 254  # the switch's own namespace can hold servers
SHARED_PARENT = "/var/tmp"  # which the hosts see, unlike /tmp
BOOT = """
hostname "$0"
mount -t tmpfs none /tmp && mount -t tmpfs none /dev/shm && mount --bind "$1" /etc/hosts
mkdir /tmp/home && echo '{}' >/tmp/home/ray_bootstrap_config.yaml
echo up
while :; do sleep 1000 & wait; done
"""


def ip(namespace: str, line: str) -> None:
    subprocess.run(["ip", "-n", namespace, *line.split()], check=True)


def hardware_address(number: int) -> str:
    return f"02:00:00:00:00:{number:02x}"


class Host:
    def __init__(self, network: "Network", number: int) -> None:
        self._network, self.number = network, number
        self.name, self.address = f"host{number}", f"{SUBNET}.{number}"
        self.namespace = f"{network.switch}-{number}"

    def power_on(self) -> None:
        import psutil

        own = ["--mount", "--pid", "--uts", "--ipc", "--fork", "--mount-proc", "--kill-child"]
        command = ["nsenter", f"--net=/run/netns/{self.namespace}", "unshare", *own]
        command += ["bash", "-c", BOOT, self.name, str(self._network.folder / "hosts")]
        self._keeper = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self._keeper.stdout.readline()
        (self._first,) = psutil.Process(self._keeper.pid).children()

    def power_off(self) -> None:
        """End its process 1, and with that all its others."""
        if self._keeper.poll() is None:
            self._first.kill()
        self._keeper.wait()
        self._keeper.stdout.close()

    def cut(self) -> None:
        ip(self._network.switch, f"link set port{self.number} nomaster")

    def mend(self) -> None:
        ip(self._network.switch, f"link set port{self.number} master bridge")

    def start(self, *command: object, env: dict[str, str] | None = None, **options: Any) -> Any:
        entering = ["nsenter", f"--target={self._first.pid}", "--net", "--mount", "--pid", "--uts"]
        entering += ["--ipc", f"--wdns={self._network.folder}"]
        environment = self._network.environment | (env or {})
        return subprocess.Popen([*entering, *map(str, command)], env=environment, **options)

    def run(self, *command: object, **options: Any) -> subprocess.CompletedProcess[str]:
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with self.start(*command, **pipes | options) as process:
            said = process.communicate()[0]
        return subprocess.CompletedProcess(command, process.returncode, said)


class Network:
    def __init__(self, folder: Path, count: int) -> None:
        from stochvrp_dist.engine import private_ray
        from stochvrp_dist.kernels.cache import cache_folder

        self.folder, self.switch = folder, f"svrp{secrets.token_hex(3)}"
        self.hosts = [Host(self, number) for number in range(1, count + 1)]
        names = ["127.0.0.1 localhost", *(f"{host.address} {host.name}" for host in self.hosts)]
        (folder / "hosts").write_text("\n".join(names) + "\n")
        (folder / "token").write_text(secrets.token_hex(32))
        (folder / "bin").mkdir()
        script = shutil.copy(__file__, folder / "bin")
        (folder / "bin" / "ray").write_text(f'#!/bin/sh\nexec {sys.executable} {script} "$@"\n')
        (folder / "bin" / "ray").chmod(0o755)
        self.environment = {
            "PATH": f"{folder}/bin:{Path(sys.executable).parent}:/usr/sbin:/usr/bin:/sbin:/bin",
            "HOME": "/tmp/home",
            "STOCHVRP_CACHE": str(cache_folder()),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN_PATH": str(folder / "token"),
            **private_ray.QUIET_SETTINGS | private_ray.LOOPBACK_SETTINGS,
            **private_ray.ONE_THREAD | private_ray.USUAL_PRIORITY,
        }

    def wire(self, undoing: ExitStack) -> None:
        for namespace in (self.switch, *(host.namespace for host in self.hosts)):
            subprocess.run(["ip", "netns", "add", namespace], check=True)
            undoing.callback(subprocess.run, ["ip", "netns", "delete", namespace])
            ip(namespace, "link set lo up")
        ip(self.switch, f"link add bridge address {hardware_address(SWITCH)} type bridge")
        ends = {self.switch: ("bridge", SWITCH)}
        for host in self.hosts:
            peer = f"eth0 address {hardware_address(host.number)} netns {host.namespace}"
            ip(self.switch, f"link add port{host.number} type veth peer name {peer}")
            ip(self.switch, f"link set port{host.number} master bridge up")
            ends[host.namespace] = "eth0", host.number
        for namespace, (card, own) in ends.items():
            ip(namespace, f"address add {SUBNET}.{own}/24 dev {card}")
            ip(namespace, f"link set {card} up")
            # With permanent entries a cut link is silent, and gives no error.
            for other in {number for _, number in ends.values()} - {own}:
                neighbour = f"{SUBNET}.{other} lladdr {hardware_address(other)}"
                ip(namespace, f"neighbour add {neighbour} dev {card} nud permanent")


@contextmanager
def network_of(count: int) -> Iterator[Network]:
    with ExitStack() as undoing:
        folder = undoing.enter_context(tempfile.TemporaryDirectory(dir=SHARED_PARENT))
        network = Network(Path(folder), count)
        network.wire(undoing)
        for host in network.hosts:
            host.power_on()
            undoing.callback(host.power_off)
        yield network


def ray_on_this_host() -> None:
    """Tell Ray its address, which it would look for by aiming a socket at a public resolver."""
    import socket

    from ray._private import ray_constants, services
    from ray.scripts.scripts import main

    own = socket.gethostbyname(socket.gethostname())
    if not own.startswith(SUBNET) or not (Path.home() / "ray_bootstrap_config.yaml").exists():
        sys.exit("This is only for the hosts that `network_of` makes.")
    services.node_ip_address_from_perspective = lambda *_: own
    ray_constants.ENABLE_RAY_CLUSTER = True  # its children keep the switch for loopback
    main()


if __name__ == "__main__":
    ray_on_this_host()
