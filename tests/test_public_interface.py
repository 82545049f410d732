"""What is public stays: names, signatures, flags, settings, link parameters and file formats.

The routes are pinned by the tests in serving/, which request them.
"""

from tests.public_interface import broken, facts, pinned


def test_nothing_that_was_pinned_has_changed_or_gone():
    promised = pinned()
    kinds = {line.split()[0] for line in promised}
    assert kinds == {"python", "command", "variable", "link", "file"}
    assert broken(promised, facts()) == []


def test_a_requirement_may_be_relaxed_but_neither_added_nor_dropped_with_its_argument():
    required = {"command plan experiment required", "python f requires (a, b)"}
    relaxed = {"command plan experiment = None", "python f requires (a)"}
    assert broken(required, relaxed) == []
    assert broken(relaxed, required) == sorted(relaxed)
    assert broken(required, {"command plan --example = None"}) == sorted(required)


def test_a_default_may_gain_a_field_but_not_change_one():
    promise = {"python f takes known by keyword = Known(a=1)"}
    assert broken(promise, {"python f takes known by keyword = Known(a=1, b=2)"}) == []
    assert broken(promise, {"python f takes known by keyword = Known(a=10, b=2)"}) == [*promise]
