"""The built image, really running. `make image` builds it first."""

import subprocess
from urllib.parse import urlsplit

import pytest

from benchmarks.local_server import handshake_status, wait_for
from deployment.container import BuildahContainer, DockerContainer
from deployment.image import has_docker, output
from deployment.visit import use_dashboard


@pytest.fixture(scope="module")
def container(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("container")
    running = DockerContainer() if has_docker() else BuildahContainer(scratch)
    try:
        wait_for(lambda: is_healthy(running), "the container to become healthy")
        yield running
    finally:
        running.remove()


def is_healthy(container, *variables):
    _, *check = container.config["Healthcheck"]["Test"]
    command = container.command("env", *variables, *check)
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def test_its_user_is_not_root_and_can_write_nowhere(container):
    assert output(*container.command("id", "-u")) == "10001"
    search = "find / -path /dev -prune -o -path /proc -prune -o -path /sys -prune -o -writable"
    found = output(*container.command("sh", "-c", f"{search} ! -type l -print 2>/dev/null; true"))
    assert found == ""


def test_the_page_works_through_a_remapped_port(container, page):
    page.goto(f"{container.url}?r_d=0.05&width=0.2")
    use_dashboard(page)


def test_figures_and_netcdf_need_no_writable_root(container):
    script = "import app.exports.figure, matplotlib.font_manager"
    assert output(*container.command("sh", "-c", f"python -c '{script}' 2>&1")) == ""
    sweep = ["polar-excitons", "sweep", "--width=0.2:0.4:3", "--out=/dev/shm/sweep.nc"]
    assert "3 of 3" in output(*container.command(*sweep))


def test_a_foreign_origin_is_refused(container):
    own = f"http://{urlsplit(container.url).netloc}"
    assert handshake_status(container.url, origin=own) == 101
    assert handshake_status(container.url, origin="https://stranger.example.org") == 403


def test_the_health_check_can_fail(container):
    assert not is_healthy(container, "POLAR_EXCITONS_PREFIX=/elsewhere")


def test_sigterm_stops_it_cleanly(container):
    assert container.stop() == 0
