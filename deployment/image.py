"""Builds the image with Docker if an engine runs, and otherwise with buildah.

Buildah is given a base from debootstrap and a folder of wheels, so it needs no image registry and
no network inside the build. That route needs root on Debian or a relative.
"""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "image"
IMAGE = "polar-excitons"
BASE = "localhost/polar-excitons-base"
BUILDAH = ["buildah", "--storage-driver", "vfs", "--root", str(WORK / "storage")]


def has_docker() -> bool:
    """Whether an engine answers; the client alone is not enough."""
    if not shutil.which("docker"):
        return False
    return subprocess.run(["docker", "info"], capture_output=True, check=False).returncode == 0


def output(*command: object) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def _run(*command: object) -> None:
    subprocess.run([str(word) for word in command], check=True, cwd=ROOT)


def _build_base() -> None:
    if output(*BUILDAH, "images", "--format", "{{.Name}}").split().count(BASE):
        return
    root = WORK / "base"
    shutil.rmtree(root, ignore_errors=True)
    _run("debootstrap", "--variant=minbase", "--include=python3,python3-venv", "bookworm", root)
    for folder in ("var/cache/apt", "var/lib/apt/lists", "usr/share/doc", "usr/share/locale"):
        shutil.rmtree(root / folder)
    container = output(*BUILDAH, "from", "scratch")
    _run(*BUILDAH, "add", "--quiet", container, root, "/")
    _run(*BUILDAH, "config", "--env", "PATH=/usr/local/bin:/usr/bin:/bin", container)
    _run(*BUILDAH, "commit", "--quiet", "--rm", "--format", "docker", container, BASE)
    shutil.rmtree(root)


def _build_with_buildah() -> None:
    if not (shutil.which("buildah") and shutil.which("debootstrap")):
        sys.exit("Start Docker, or else, as root: apt-get install buildah debootstrap")
    wheels = WORK / "wheels"
    wheels.mkdir(parents=True, exist_ok=True)
    _build_base()
    download = [sys.executable, "-m", "pip", "download", "--quiet", "--dest", wheels]
    for_base = ["--python-version", "3.11", "--only-binary", ":all:"]
    _run(*download, *for_base, "--constraint", "constraints.txt", ".", "hatchling")
    _run(
        *(*BUILDAH, "bud", "--pull-never", "--isolation", "chroot", "--format", "docker"),
        *("--build-arg", f"BASE={BASE}", "--volume", f"{wheels}:/wheels:ro"),
        *("--build-arg", "PIP_NO_INDEX=1", "--build-arg", "PIP_FIND_LINKS=/wheels"),
        *("--tag", IMAGE, "."),
    )
    _run(*BUILDAH, "rmi", "--prune")
    _run(*BUILDAH, "images", IMAGE)


if __name__ == "__main__":
    try:
        if has_docker():
            _run("docker", "build", "--tag", IMAGE, ".")
        else:
            _build_with_buildah()
    except subprocess.CalledProcessError as error:
        sys.exit(f"The build stopped: {error}")
