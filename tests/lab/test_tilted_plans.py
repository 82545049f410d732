"""Plans for dipoles at an angle to the layer's normal."""

from dataclasses import replace

from app.files.experiment import Setup, read_setup, write_setup
from physics.lab import Experiment
from tests.advice import refused

LAYER = Experiment("40K87Rb", field_kv_cm=5, trap_khz=17, density_cm2=4e8, temperature_nk=100)


def test_the_angle_reaches_the_gas_and_survives_a_file():
    tilted = replace(LAYER, tilt_deg=30)
    assert tilted.gas == replace(LAYER.gas, tilt_deg=30)
    assert read_setup(write_setup(Setup(tilted)).encode()).experiment == tilted


def test_an_upright_experiment_is_written_without_the_angle():
    assert replace(LAYER, tilt_deg=None) == LAYER
    assert "tilt_deg" not in write_setup(Setup(replace(LAYER, tilt_deg=0)))


def test_an_angle_out_of_range_or_with_microwaves_is_refused():
    with refused("above_limit", "tilt_deg"):
        replace(LAYER, tilt_deg=91)
    with refused("combination", "tilt_deg", "rabi_mhz"):
        replace(LAYER, field_kv_cm=None, rabi_mhz=11, detuning_mhz=30, tilt_deg=10)
