"""Installed from a wheel or a git URL, and run from another folder, it works with its assets."""

import json
import shutil
import subprocess
import sys
import zipfile

import pytest

from benchmarks.local_server import ROOT, LocalServer
from deployment.visit import use_dashboard


def run(*command, cwd=ROOT):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The work tree as it is now, committed."""
    folder = tmp_path_factory.mktemp("repository")
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    for name in filter(None, listed.split("\0")):
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    author = ["-c", "user.name=check", "-c", "user.email=check@localhost"]
    run("git", "init", "--quiet", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", *author, "commit", "--quiet", "--no-gpg-sign", "--message=Snapshot", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", folder, repository)
    (built,) = folder.glob("*.whl")
    return built


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    """The bin folder of a new environment, which gets only the declared dependencies."""
    folder = tmp_path_factory.mktemp("environment")
    run(sys.executable, "-m", "venv", folder)
    yield folder / "bin"
    shutil.rmtree(folder)


def test_the_wheel_holds_the_packages_and_every_asset(wheel, repository):
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {
        "app",
        "physics",
        "polar_excitons.py",
    }
    assets = [path for path in (repository / "assets").rglob("*") if path.is_file()]
    assert assets
    assert {f"app/{path.relative_to(repository)}" for path in assets} <= names


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_runs_from_another_folder(source, wheel, repository, scripts, tmp_path, page):
    target = wheel if source == "wheel" else f"git+{repository.as_uri()}"
    run(scripts / "pip", "uninstall", "--quiet", "--yes", "polar-excitons")
    run(scripts / "pip", "install", "--quiet", "--constraint", ROOT / "constraints.txt", target)
    program = scripts / "polar-excitons"

    record = json.loads(run(program, "spectrum", "--json", cwd=tmp_path))
    assert record["excitons"][0]["frequency"] == pytest.approx(1.98917, abs=1e-5)
    assert "3 of 3" in run(program, "sweep", "--width=0.2:0.4:3", "--out=a.nc", cwd=tmp_path)
    run(scripts / "python", "-c", "from polar_excitons import *", cwd=tmp_path)
    for command in ("plan", "fit"):
        assert "usage" in run(program, command, "--help", cwd=tmp_path)
    with LocalServer(command=[program], folder=tmp_path) as server:
        page.goto(f"{server.url}?r_d=0.05&width=0.2")
        use_dashboard(page)
        assert "Traceback" not in server.log
