"""The image, running with nowhere to write and a remapped port, under Docker or buildah."""

import contextlib
import json
import select
import socket
import socketserver
import subprocess
import threading

import psutil

from benchmarks.local_proxy import free_port
from deployment.image import BUILDAH, IMAGE, output


class DockerContainer:
    def __init__(self):
        flags = ["--detach", "--read-only", "--cap-drop", "ALL", "--publish", "127.0.0.1::5006"]
        self._name = output("docker", "run", *flags, IMAGE)
        self.url = f"http://{output('docker', 'port', self._name, '5006')}/"
        self.config = json.loads(output("docker", "inspect", IMAGE))[0]["Config"]

    def command(self, *words):
        return ["docker", "exec", self._name, *words]

    def stop(self):
        output("docker", "stop", "--time", "30", self._name)
        return int(output("docker", "wait", self._name))

    def remove(self):
        output("docker", "rm", "--force", self._name)


class BuildahContainer:
    """Buildah has neither --read-only nor --publish.

    So the folders that the image's user could write to are covered by read-only ones, and a relay
    stands for the port mapping.
    """

    def __init__(self, scratch):
        self._name = output(*BUILDAH, "from", "--pull-never", IMAGE)
        self.config = json.loads(output(*BUILDAH, "inspect", self._name))["Docker"]["config"]
        for folder in ("empty", "shm"):
            (scratch / folder).mkdir()
            (scratch / folder).chmod(0o1777)
        port = free_port()
        self._flags = [
            *(f"--volume={scratch}/empty:{path}:ro" for path in ("/tmp", "/var/tmp", "/run/lock")),
            f"--volume={scratch}/shm:/dev/shm",
            f"--env=POLAR_EXCITONS_PORT={port}",
        ]
        start = self.command(*self.config["Entrypoint"], *self.config["Cmd"])
        self._process = subprocess.Popen(start, stdin=subprocess.DEVNULL)
        self._relay = _relay_to(port)
        self.url = f"http://127.0.0.1:{self._relay.server_address[1]}/"

    def command(self, *words):
        return [*BUILDAH, "run", "--isolation", "chroot", *self._flags, self._name, "--", *words]

    def stop(self):
        if self._process.poll() is None:
            for process in psutil.Process(self._process.pid).children(recursive=True):
                if process.name() == "polar-excitons":  # and not buildah's own, around it
                    process.terminate()
        return self._process.wait(30)

    def remove(self):
        self.stop()
        self._relay.shutdown()
        self._relay.server_close()
        output(*BUILDAH, "rm", self._name)


def _relay_to(port):
    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)) as far:
                other = {self.request: far, far: self.request}
                while True:
                    ready = select.select(list(other), [], [])[0][0]
                    if not (data := ready.recv(65536)):
                        return
                    other[ready].sendall(data)

    relay = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay)
    relay.daemon_threads = True
    threading.Thread(target=relay.serve_forever, daemon=True).start()
    return relay
