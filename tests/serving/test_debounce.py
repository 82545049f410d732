"""Moves are gathered only while many sliders are in motion."""

from cachetools import TTLCache

from app.widgets import debounce


def test_the_wait_follows_the_crowd(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(debounce, "_in_motion", TTLCache(40, 2.0, timer=lambda: clock[0]))
    assert {debounce.debounce_milliseconds("alone") for _ in range(100)} == {0}
    waits = [debounce.debounce_milliseconds(number) for number in range(100)]
    assert waits == sorted(waits)
    assert 500 < waits[-1] < 2000
    clock[0] += 3
    assert debounce.debounce_milliseconds("alone") == 0
