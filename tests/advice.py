"""Assertions on advice by its code, so that a test does not depend on the wording."""

import contextlib

import pytest

from physics.advice import RefusalError


@contextlib.contextmanager
def refused(code, *settings):
    """Expect a refusal with this code that concerns at least these settings."""
    with pytest.raises(RefusalError) as caught:
        yield caught
    assert caught.value.code == code, str(caught.value)
    assert set(settings) <= set(caught.value.advice.settings), str(caught.value)


def codes(warnings):
    return [warning.code for warning in warnings]
