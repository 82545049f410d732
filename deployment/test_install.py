"""Installed from a wheel or a git URL, and run from another folder, it works with its assets.

It is installed as a user would: with no constraints, and on the Python that NEWEST_PYTHON names.
"""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
import xarray

from benchmarks.examples import TUTORIALS, follow, pictures_of
from benchmarks.local_server import ROOT, LocalServer
from deployment.visit import SMALL_JOBS, move_a_slider, open_every_tab, use_dashboard

DATA = ROOT / "tests" / "data"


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
def scripts(wheel, tmp_path_factory):
    """The bin folder of a new environment, with the wheel and only its declared dependencies."""
    folder = tmp_path_factory.mktemp("environment")
    run(os.environ.get("NEWEST_PYTHON") or sys.executable, "-m", "venv", folder)
    run(folder / "bin" / "pip", "install", "--quiet", "--no-compile", wheel)
    yield folder / "bin"
    shutil.rmtree(folder)


def installed_files(scripts):
    (packages,) = scripts.parent.glob("lib/python*/site-packages")
    paths = [
        packages / "polar_excitons.py",
        *packages.glob("app/**/*"),
        *packages.glob("physics/**/*"),
    ]
    return {path: path.read_bytes() for path in paths if path.is_file()}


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


def test_it_runs_from_another_folder(repository, scripts, tmp_path, page):
    from_wheel = installed_files(scripts)
    again = "--quiet", "--no-compile", "--no-deps", "--force-reinstall"
    run(scripts / "pip", "install", *again, f"git+{repository.as_uri()}")
    assert installed_files(scripts) == from_wheel
    program = scripts / "polar-excitons"

    record = json.loads(run(program, "spectrum", "--json", cwd=tmp_path))
    assert record["excitons"][0]["frequency"] == pytest.approx(1.98917, abs=1e-5)
    assert "3 of 3" in run(program, "sweep", "--width=0.2:0.4:3", "--out=a.nc", cwd=tmp_path)
    reads = "from polar_excitons import *; import sys, xarray; xarray.load_dataset(sys.argv[1])"
    run(scripts / "python", "-c", reads, DATA / "released" / "sweep.nc", cwd=tmp_path)
    assert xarray.load_dataset(tmp_path / "a.nc").exciton_frequency.max() > 1.9
    assert "Modulate at 33.8" in run(
        program, "plan", DATA / "released" / "uniform.toml", cwd=tmp_path
    )
    assert "kHz" in run(program, "fit", DATA / "scans" / "clean.csv", cwd=tmp_path)
    with LocalServer(command=[program], folder=tmp_path) as server:
        page.goto(f"{server.url}?r_d=0.05&width=0.2&{SMALL_JOBS}")
        use_dashboard(page)
        move_a_slider(page)
        open_every_tab(page)
        assert server.health()["status"] == "ok"
        assert "Traceback" not in server.log
        assert "The server is slower" not in server.log


@pytest.mark.parametrize("tutorial", TUTORIALS, ids=lambda page: page.stem)
def test_a_tutorial_runs_and_makes_its_pictures(tutorial, scripts, tmp_path):
    follow(tutorial, scripts, tmp_path)
    pictures = [(tmp_path / name).read_bytes()[:4] for name in pictures_of(tutorial)]
    assert set(pictures) == {b"\x89PNG"}
