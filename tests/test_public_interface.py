"""What is public stays: names, signatures, flags, settings, link parameters and file formats.

The routes are pinned by the tests in serving/, which request them.
"""

from tests.public_interface import facts, pinned


def test_nothing_that_was_pinned_has_changed_or_gone():
    promised = pinned()
    kinds = {line.split()[0] for line in promised}
    assert kinds == {"python", "command", "variable", "link", "file"}
    assert sorted(promised - facts()) == []
