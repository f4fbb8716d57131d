"""Hosts that are network namespaces on one bridge, with no route to anywhere else. It needs root."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

OWN_ADDRESS = "10.77.0.1"
ISOLATED = "MINTHINT_HOSTS_ISOLATED"
SCRATCH_BYTES = 4 << 20


def run(command: str) -> None:
    subprocess.run(command.split(), check=True)


def isolate() -> None:
    """Starts this program again in namespaces of its own, which take every host with them when it ends."""
    if ISOLATED not in os.environ:
        os.environ[ISOLATED] = "1"
        unshare = ["unshare", "--net", "--pid", "--mount-proc", "--kill-child"]
        # The shell stays as process 1, and collects what killed processes leave behind.
        os.execvp("unshare", [*unshare, "sh", "-c", '"$@"; exit', "sh", sys.executable, *sys.argv])
    run("mount -t tmpfs hosts /run")
    run("ip link set lo up")
    run("ip link add switch up type bridge")
    run(f"ip address add {OWN_ADDRESS}/24 dev switch")


class Host:
    """Runs one command, and starts it again after it has ended."""

    def __init__(self, name: str, number: int, folder: Path) -> None:
        self.name, self.address, self.log = name, f"10.77.0.{number}", folder / f"{name}.log"
        self.scratch = Path(f"/run/{name}")
        self.command: list[str] = []
        self.process: subprocess.Popen[bytes] | None = None
        run(f"mount --mkdir -t tmpfs -o size={SCRATCH_BYTES} scratch {self.scratch}")
        run(f"ip netns add {name}")
        run(f"ip link add {name} up type veth peer name eth0 netns {name}")
        run(f"ip -n {name} address add {self.address}/24 dev eth0")
        run(f"ip -n {name} link set eth0 up")
        run(f"ip -n {name} link set lo up")
        self.connect()

    def keep_running(self) -> None:
        if self.process is None or self.process.poll() is not None:
            command = ["nsenter", f"--net=/run/netns/{self.name}", *self.command]
            with self.log.open("a") as log:
                variables = {"PATH": os.environ["PATH"], "TMPDIR": str(self.scratch)}
                self.process = subprocess.Popen(command, env=variables, stderr=log, cwd="/")

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()

    def fill_scratch(self) -> None:
        with contextlib.suppress(OSError):
            (self.scratch / "filler").write_bytes(bytes(SCRATCH_BYTES))

    def empty_scratch(self) -> None:
        (self.scratch / "filler").unlink()

    def connect(self) -> None:
        run(f"ip link set {self.name} master switch")

    def disconnect(self) -> None:
        """Packets vanish in both directions, and the host's own link stays up."""
        run(f"ip link set {self.name} nomaster")
