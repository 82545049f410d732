"""Advice that names the settings to change."""

import re

from physics.advice import Advice


def advice(code: str, text: str) -> Advice:
    """Its settings are those that the text marks with backticks, in that order."""
    return Advice(code, dict.fromkeys(re.findall(r"`(\w+)`", text)), text)


def either(*settings: str | None) -> str:
    """The marked names, without those that the experiment does not have."""
    return " or ".join(f"`{name}`" for name in settings if name)
