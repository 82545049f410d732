"""What a plan says of molecules that are dressed, rotating, or of a measured lifetime."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import xarray
from scipy.optimize import brentq

import physics
from app.cli import main
from app.exports.netcdf import netcdf_bytes
from app.files.example import example_file
from app.files.experiment import read_setup, write_setup
from physics import Experiment, Pulse
from physics.lab.planning.plan import Setup
from physics.lab.planning.summary import conditions
from physics.lab.setup.dressing import dressed
from physics.lab.setup.examples import SHIELDED, example_for
from tests.advice import codes
from tests.lab.cases import cached_plan

GAS = {"trap_khz": 40, "density_cm2": 1e7, "temperature_nk": 20}
NAK = Experiment("23Na40K", rabi_mhz=11, detuning_mhz=30, lifetime_ms=500, **GAS)
KRB = Experiment("40K87Rb", field_kv_cm=12.7, rotational_state=(1, 0), lifetime_ms=5000, **GAS)
CANCELLING = brentq(lambda rabi: dressed(10, 8, rabi, 11).c3, 3, 12, xtol=1e-14)
WALL_ONLY = replace(
    NAK, rabi_mhz=10, detuning_mhz=8, pi_rabi_mhz=CANCELLING, pi_detuning_mhz=11, density_cm2=1e8
)
DRESSED = ["circular_field", "dressed_depth"]
LIGHT = {"calibrated_at_kv_cm": 0, "polarisation_deg": 90, "polarisability_ratio": 3}


def warning(plan, code):
    return next(each for each in plan.warnings if each.code == code)


@pytest.mark.parametrize("name", SHIELDED)
def test_an_example_is_planned_from_its_file_within_the_model(name, tmp_path, capsys):
    assert main(["plan", "--example", name.lower()]) == 0
    (file := tmp_path / "example.toml").write_text(capsys.readouterr().out, encoding="utf-8")
    assert read_setup(file.read_bytes()).experiment == example_for(name)
    assert main(["plan", str(file), "--json", "--out", str(tmp_path / "scan.csv")]) == 0
    record = json.loads(capsys.readouterr().out)
    assert Experiment(**record["experiment"]) == example_for(name)
    assert len(record["warnings"]) == {"shielded-NaK": 2, "shielded-KRb": 1}[name]
    assert (record["budget_khz"]["interactions"] > 0) == (name == "shielded-NaK")
    assert "lifetime_ms" in (tmp_path / "scan.csv").read_text(encoding="utf-8")


def test_the_optional_keys_of_the_dressed_example_go_together():
    text = example_file("shielded-NaK").replace("# pi_", "pi_")
    one, two = example_for("shielded-NaK").layer, read_setup(text.encode()).experiment.layer
    assert one.dipolar_length_nm < two.dipolar_length_nm < 0


def test_a_rotational_state_survives_a_dataset(tmp_path):
    (file := tmp_path / "plan.nc").write_bytes(netcdf_bytes(cached_plan(KRB).to_xarray()))
    with xarray.open_dataset(file) as dataset:
        assert list(dataset.attrs["rotational_state"]) == [1, 0]


@pytest.mark.parametrize(
    ("experiment", "expected"),
    [
        (NAK, DRESSED),
        (replace(NAK, **LIGHT), ["circular_field"]),
        (replace(NAK, lifetime_ms=None), [*DRESSED, "lifetime_unknown"]),
        (replace(NAK, detuning_mhz=4), ["near_binding", *DRESSED]),
        (replace(NAK, detuning_mhz=0), ["pairs_bound", "near_binding", *DRESSED]),
        (KRB, ["shielding_resonance"]),
        (replace(KRB, lifetime_ms=None), ["shielding_resonance", "lifetime_unknown"]),
        (replace(KRB, field_kv_cm=5, lifetime_ms=None), ["rotating_loss"]),
        (replace(KRB, field_kv_cm=5), ["lifetime_of_excited"]),
        (replace(KRB, rotational_state=(0, 0), lifetime_ms=None), ["other_state"]),
        (Experiment(mass_u=127, dipole_debye=0.1, lifetime_ms=5000, **GAS), []),
    ],
)
def test_the_warnings_of_each_kind_of_molecule(experiment, expected):
    assert [x for x in codes(cached_plan(experiment).warnings) if x != "dephasing"] == expected


def test_a_wall_that_is_strained_or_left_out_and_a_gas_that_may_pair_are_warned_of():
    cold = replace(NAK, rabi_mhz=0.3, detuning_mhz=0.3, temperature_nk=0.1, density_cm2=1.5e7)
    found = codes(physics.plan(cold, correlations=False, linear=True).warnings)
    assert {"wall_left_out", "dressing_strained", "pairing"} <= set(found)


def test_a_cloud_that_its_errors_could_collapse_is_warned_of():
    colder = replace(example_for("shielded-NaK"), temperature_nk=58)
    assert "near_collapse" in codes(physics.plan(colder, linear=True).warnings)


def test_unsolved_pairs_that_attract_are_not_said_to_shift_less():
    strong = replace(NAK, species="6Li133Cs", detuning_mhz=11, density_cm2=1e4)
    assert strong.gas.coupling < -20
    plan = physics.plan(strong, linear=True)
    unsolved = warning(plan, "pairs_unsolved")
    assert "too small" in unsolved
    assert unsolved.endswith("Raise detuning_mhz.")
    assert "dipole_debye" not in warning(plan, "species_caveat").settings


def test_the_conditions_name_the_state_or_the_dressing():
    assert conditions(cached_plan(KRB))["state"] == "|1,0⟩ at 12.7 kV/cm"
    attracting, cancelled = conditions(cached_plan(NAK)), conditions(cached_plan(WALL_ONLY))
    assert attracting["σ⁺ dressing"] == "Ω = 11 MHz, Δ = 30 MHz"
    assert attracting["dipoles in the plane"] == "attract"
    assert attracting["exciton"] == "above the free line"
    assert cancelled["dipoles in the plane"] == "cancel"
    assert "exciton" not in cancelled


def test_the_shift_passes_smoothly_through_a_dipole_of_zero():
    rabis = CANCELLING + np.array([-0.02, 0, 0.02])
    plans = [cached_plan(replace(WALL_ONLY, pi_rabi_mhz=rabi)) for rabi in rabis.tolist()]
    assert plans[0].gas.r_d < 0 < plans[2].gas.r_d
    for plan in plans:
        pairs = physics.pair_collisions(plan.gas, shield=plan.experiment.shield)
        assert plan.resonances[0].shift_khz == pytest.approx(40 * pairs.shift, rel=0.01)
        assert plan.resonances[0].is_exciton
        assert plan.shift_verdict.text.code != "no_shift"
        assert plan.second_exciton_verdict.text.code != "unbound"
    before, at, after = (plan.peak_khz for plan in plans)
    assert abs(before - 2 * at + after) < 0.1 * abs(after - before)


@pytest.mark.parametrize(
    ("error", "setting"), [("number", "density_cm2"), ("temperature", "temperature_nk")]
)
def test_the_errors_of_the_settings_move_the_shift_of_a_wall(error, setting):
    plan = cached_plan(WALL_ONLY)
    other = physics.plan(replace(WALL_ONLY, **{setting: 1.1 * getattr(WALL_ONLY, setting)}))
    moved = other.resonance_khz - plan.resonance_khz
    assert plan.line_errors_khz[error] == pytest.approx(moved, rel=0.1)


def test_a_shielded_gas_loses_nothing_and_relaxes_long_before_its_lifetime():
    plan = cached_plan(replace(NAK, density_cm2=1e8, detuning_mhz=20), Pulse("blackman", 5))
    assert plan.detection.method == "band populations"
    assert not plan.curve.lost_fraction.any()
    assert plan.lifetimes.gas_ms == pytest.approx(500 * math.log(2))
    within = float(plan.detection.text.split("within ")[1].split(" ms")[0])
    assert within == pytest.approx(plan.lifetimes.coherence_ms, rel=0.06)
    assert physics.plan(plan.experiment, Pulse("blackman", 100)).detection.method == "heating"


def test_elastic_collisions_take_no_partner_out_of_a_strong_drive():
    """A line far wider than the pulse obeys a rate equation, which leaves e^(−linear) behind."""
    experiment = replace(NAK, detuning_mhz=4, lattice_spacing_nm=532, trap_khz=90)
    weak = physics.plan(experiment, Pulse("blackman", 100), linear=True)
    pulse = Pulse("blackman", 100, depth=4 * weak.depth)
    strong = physics.plan(experiment, pulse)
    linear = 16 * weak.curve.excited_fraction.max()
    assert strong.curve.excited_fraction.max() == pytest.approx(-math.expm1(-linear), rel=0.05)


def test_a_measured_lifetime_keeps_the_upper_subbands():
    warm = replace(KRB, trap_khz=4, density_cm2=2e9, temperature_nk=30)
    plan = physics.plan(warm)
    assert plan.gas.density * 2 * math.pi > 1  # the Fermi energy reaches subband 1
    assert "upper_subbands_lost" not in codes(plan.warnings)
    assert plan.second_exciton_verdict.separation_khz is not None
    assert "shielded molecules live 5 s" in cached_plan(KRB).second_exciton_verdict.text


def test_a_search_over_the_dressing_allows_only_points_far_from_binding(tmp_path, capsys):
    dense = replace(NAK, density_cm2=3e7)
    with ThreadPoolExecutor(1) as executor:
        found = physics.find_best(dense, detuning_mhz=[4, 20], rabi_mhz=[11], executor=executor)
    assert found.attrs["best_detuning_mhz"] == 20
    assert "near binding" in found.reason.values[0, 0]
    (file := tmp_path / "nak.toml").write_text(write_setup(Setup(dense)), encoding="utf-8")
    assert main(["protocol", str(file)]) == 0
    assert "only with a shaken scan at each" in " ".join(capsys.readouterr().out.split())
