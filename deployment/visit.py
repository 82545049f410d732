"""What every way of deploying must let a visitor do."""

import socket

import pytest

import physics

STRONGEST_LINE = """() => {
    const marks = window.Bokeh?.documents[0]?.get_model_by_name("absorption.marks")
    return marks?.data.x[0]
}"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def use_dashboard(page):
    """On a page opened at r_d = 0.05 and width 0.2: read the plot, type a value, read it again."""
    first = page.wait_for_function(STRONGEST_LINE).json_value()
    assert first == pytest.approx(_strongest_line(0.05), abs=1e-6)
    box = page.get_by_label("Interaction r_d, typed")
    box.fill("0.2")
    box.press("Enter")
    moved = page.wait_for_function(f"() => ({STRONGEST_LINE})() < {first} - 1e-3")
    assert moved.json_value()
    assert page.evaluate(STRONGEST_LINE) == pytest.approx(_strongest_line(0.2), abs=1e-6)


def _strongest_line(r_d):
    return physics.tdhf(physics.hartree_fock(physics.Gas(r_d, 0.2, 0.1))).excitons[0].frequency
