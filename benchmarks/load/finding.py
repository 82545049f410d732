"""One measured figure of a scenario, with whether it meets its target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    name: str
    figure: str
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        verdict = f"{'ok' if self.met else 'MISSED'} ({self.target})" if self.target else ""
        return f"  {self.name:<48} {self.figure:<30} {verdict}".rstrip()
