"""The hall again, from one address, at two servers behind nginx."""

from collections import Counter

from benchmarks.load.finding import Finding
from benchmarks.load.hall import VISITORS, lecture
from benchmarks.local_proxy import local_proxy
from benchmarks.local_server import ROOT, LocalServer

FLAGS = ["--prefix=/excitons", "--workers=1"]


async def run(server: LocalServer, visitors: int = VISITORS) -> list[Finding]:
    block = (ROOT / "deployment" / "several-servers.conf").read_text()
    with LocalServer(*FLAGS) as second, local_proxy(block, server, second) as (origin, log):
        findings = await lecture(f"{origin}/excitons/", [server, second], visitors)
        routes = {tuple(line.split("|")) for line in log.read_text().splitlines()}
    shares = sorted(Counter(address for _, address in routes).values())
    return [
        *findings,
        Finding(
            "visitors of each server",
            " and ".join(map(str, shares)),
            "both used, and each visitor at only one",
            len(shares) == 2 and sum(shares) == visitors,
        ),
    ]
