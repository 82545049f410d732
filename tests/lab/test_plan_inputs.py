"""The planner's inputs in the form, the link, the file and the script, and its advice in words."""

import re
from dataclasses import fields

import pytest

import physics
from app.charts.plan import planned
from app.cli import main
from app.exports.table import chart_csv
from app.files.experiment import read_setup, write_setup
from app.notebook.arguments import link_query
from app.session.link import apply_link, link_values
from app.views.plan.entries import OPENING, active, from_setup, implied, starting_point, to_setup
from app.views.plan.fields import ERRORS, FIELDS, NAMES, SECTIONS
from app.views.plan.report import advice_of, details_of, headline_html
from app.views.plan.script import plan_script
from app.views.plan.state import from_link, to_link
from app.views.plan.wording import in_words, named_fields
from app.views.tabs import PageState
from physics import SPECIES, Experiment, Pulse, Uncertainties
from physics.advice import Advice, RefusalError
from physics.lab.planning.plan import Setup
from physics.lab.setup.examples import SHIELDED, example_for
from tests.lab.cases import CLOUD, LATTICE, worked

REAL = {
    "vertical": True,
    "number": (1500, 2000.5),
    "waist_um": 400,
    "polarisation_deg": 54.7,
    "calibrated_at_kv_cm": 0,
    "polarisability_ratio": 2.9,
    "c6_au": 17_000,
}
ELLIPTICAL = {"radial_hz": (40, 55), "waist_um": (350, 400)}
DRESSED = {"field_kv_cm": None, "rabi_mhz": 11, "detuning_mhz": 30}
EVERYTHING = Setup(
    worked(**LATTICE | CLOUD | REAL),
    Pulse("blackman", 2, drive="position"),
    points=7,
    repeats=3,
    shuffle=True,
    correlations=False,
    linear=True,
)
SETUPS = [
    EVERYTHING,
    Setup(worked(**LATTICE)),
    Setup(worked(**CLOUD), Pulse("ramp", 7.123456789, ramp_ms=1, depth=0.003), 0.02, 17),
    Setup(worked(**CLOUD | {"number": [900]})),
    Setup(worked(**CLOUD | {"number": [4, 500]})),
    Setup(worked(species=None, field_kv_cm=None, mass_u=60, dipole_debye=0.3), Pulse("square", 2)),
    Setup(worked(species="167Er", field_kv_cm=None, trap_khz=None, lattice_depth=80, **LATTICE)),
    Setup(worked(species="161Dy", field_kv_cm=None, dipole_debye=0.05, lifetime_ms=900)),
    Setup(worked(**LATTICE | CLOUD | REAL | ELLIPTICAL, tilt_deg=30, levitation=0.5)),
    Setup(worked(rotational_state=(2, -1))),
    Setup(worked(**DRESSED, pi_rabi_mhz=4, pi_detuning_mhz=10)),
    *(Setup(example_for(name)) for name in SHIELDED),
]
SLIDERS = {"r_d": "0.05", "width": "0.45", "temperature": "0.1", "eta": "0.01"}


def opened(**query):
    state = PageState()
    assert apply_link(state, {"tab": "plan", **query}) == []
    return state


@pytest.mark.parametrize("setup", SETUPS)
def test_a_setup_survives_the_file_the_form_the_link_and_the_script(setup):
    assert "format_version = 1" in write_setup(setup)
    assert read_setup(write_setup(setup).encode()) == setup
    entries = from_setup(setup)
    assert to_setup(entries) == setup
    assert to_setup(opened(**to_link(entries)).plan_entries) == setup
    script = {"Setup": Setup}
    exec(plan_script(setup).partition("print")[0].replace("pe.plan", "Setup"), script)
    assert script["plan"] == setup


def test_every_argument_has_a_field():
    arguments = {
        each.name for kind in (Experiment, Pulse, Setup, Uncertainties) for each in fields(kind)
    }
    assert arguments - NAMES.keys() == {"experiment", "pulse", "uncertainties"}


def test_the_scan_list_has_every_input_in_its_header_and_a_row_for_each_shot():
    result = planned(EVERYTHING)
    lines = chart_csv(result.scan_list).decode().splitlines()
    given = EVERYTHING.experiment.inputs | EVERYTHING.options | {"pulse_drive": "position"}
    assert {f"# {key}: {value}" for key, value in given.items()} <= set(lines)
    assert "# unit of depth: a⊥" in lines
    frequencies = [float(line.split(",")[0]) for line in lines if line[0].isdigit()]
    assert (len(frequencies), len(set(frequencies))) == (21, 7)
    assert frequencies[:7] != sorted(frequencies[:7])
    assert re.search(r"Shake at .* a⊥ \(.* nm\)", headline_html(result.plan))
    assert "21 shots" in details_of(result, OPENING)["Scan list"]


@pytest.mark.parametrize(
    ("query", "changes"),
    [
        (SLIDERS, {}),
        ({"species": "40K87Rb"}, {}),
        ({"temperature_nk": "200"}, {"temperature_nk": 200}),
        ({"number": "900"}, CLOUD | {"number": 900}),
        ({"well": "harmonic", "lattice_spacing_nm": "532"}, {"lattice_spacing_nm": None}),
        ({"lab_depth": "50"}, {"trap_khz": None, "lattice_depth": 50}),
        ({"number": "900", "radial_hz": "40,55"}, CLOUD | {"number": 900, "radial_hz": 40.55}),
        ({"vertical": "1"}, {"vertical": True}),
        ({"wavelength_nm": "1064"}, {"lattice_spacing_nm": 532}),
        ({"rotational_state": "(1, 0)"}, {"rotational_state": (1, 0)}),
        ({"rabi_mhz": "11"}, DRESSED),
    ],
)
def test_what_a_link_leaves_out_is_the_level_uniform_case(query, changes):
    assert to_setup(opened(**query).plan_entries) == Setup(worked(**LATTICE | changes))


def test_the_tab_opens_on_the_example_and_its_link_says_so():
    state = opened()
    assert to_setup(state.plan_entries) == Setup(example_for("40K87Rb"))
    assert to_setup(opened(**link_values(state)).plan_entries) == to_setup(state.plan_entries)
    assert opened(**SLIDERS, tab="explore").plan_entries == OPENING
    assert (
        len([name for name in active(OPENING) if not FIELDS[name].more and name not in ERRORS])
        <= 12
    )


def test_a_link_applies_its_good_keys_and_names_the_others():
    entries, problems = from_link({"number": "900", "trap_khz": "nan", "feild": "5", "pulse": "x"})
    assert to_setup(entries).experiment == worked(**LATTICE, **CLOUD | {"number": 900})
    assert [text.split()[0] for text in problems] == ["trap_khz", "'feild'", "pulse"]
    clashing = {"waist_um": "200", "wavelength_nm": "1064", "lattice_spacing_nm": "540"}
    assert from_link(clashing)[1] == [
        "wavelength_nm must be twice lattice_spacing_nm",
        "waist_um applies only with cloud=trapped",
    ]


@pytest.mark.parametrize(
    ("query", "idle"),
    [
        ({"rabi_mhz": "11", "field_kv_cm": "5"}, "field_kv_cm"),
        ({"rabi_mhz": "11", "rotational_state": "1,0"}, "rotational_state"),
        ({"rabi_mhz": "11", "species": "custom"}, "rabi_mhz"),
        ({"dipole_debye": "0.1", "rabi_mhz": "11"}, "rabi_mhz"),
        ({"pi_rabi_mhz": "4"}, "pi_rabi_mhz"),
        ({"rotational_state": "1,0", "species": "161Dy"}, "rotational_state"),
        ({"rotational_state": "1,2"}, "rotational_state"),
    ],
)
def test_a_link_names_a_way_to_the_dipole_that_it_cannot_take(query, idle):
    assert [text.split()[0] for text in from_link(query)[1]] == [idle]


@pytest.mark.parametrize(
    "experiment", [*map(example_for, SHIELDED), worked(**LATTICE | CLOUD | ELLIPTICAL)]
)
def test_the_notebook_takes_the_arguments_of_an_experiment(experiment):
    assert to_setup(opened(**link_query("plan", experiment.inputs)).plan_entries) == Setup(
        experiment
    )


@pytest.mark.parametrize(
    ("choice", "shown"),
    [
        ("field", {"field_kv_cm", "rotational_state", "c6_au"}),
        ("microwaves", {"rabi_mhz", "detuning_mhz", "pi_rabi_mhz", "pi_detuning_mhz"}),
        ("value", {"dipole_debye", "c6_au"}),
    ],
)
def test_each_way_to_the_dipole_shows_only_its_own_inputs(choice, shown):
    entries = OPENING | {"dipole_from": choice}
    always = {"species", "dipole_from", "lifetime_ms", "lab_tilt"}
    assert SECTIONS["Particle"].keys() & active(entries) == always | shown
    assert to_setup(entries).experiment.inputs.keys() & SECTIONS["Particle"] <= always | shown


def test_spacing_and_wavelength_set_each_other():
    assert implied(OPENING, "wavelength_nm", "1550")["lattice_spacing_nm"] == "775"
    assert implied(OPENING, "lattice_spacing_nm", "540,5")["wavelength_nm"] == "1081"
    assert implied(OPENING, "wavelength_nm", "red") == {"wavelength_nm": "red"}


@pytest.mark.parametrize("species", SPECIES)
def test_each_example_plans_with_no_warning_but_its_species_own(species, capsys):
    assert main(["plan", "--example", re.sub(r"\d", "", species)]) == 0
    text = capsys.readouterr().out
    setup = read_setup(text.encode())
    assert setup == to_setup(starting_point(species))
    plan, caveat = setup.plan(), SPECIES[species].caveat
    assert [caveat in warning for warning in plan.warnings] == [True] * bool(caveat)
    advice = [in_words(each, starting_point(species)) for each in advice_of(plan)]
    assert "_" not in "".join(advice)
    uncommented = read_setup(re.sub(r"(?m)^# (?=\w+ = |\[pulse)", "", text).encode())
    assert uncommented.pulse is not None
    assert (uncommented.experiment.c6_au or None) == SPECIES[species].c6_au


@pytest.mark.parametrize(
    "words",
    [["--example", "RbCs"], ["--example", "KRb", "--json"], ["--example", "KRb", "--out=x"]],
)
def test_example_refuses_what_it_cannot_do(words, capsys):
    assert main(["plan", *words]) > 0
    assert "example" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, 4e8) for text in ("4*10^8", "4x10^8", "4 × 10⁸", "4·10**8", "400,000,000")),
        *((text, 4e8) for text in ("400 000 000", "4e8 cm⁻²", " 4E+08 ", "40000*10^(4)")),
        ("10^8", 1e8),
        ("1,5", 1.5),
        ("1,5e8", 1.5e8),
        ("2,5*10^8", 2.5e8),
        ("1500x10^-2", 15),
        ("1,234.5", 1234.5),
        ("4.000", 4),
    ],
)
def test_numbers_are_read_as_people_type_them(text, value):
    assert FIELDS["density_cm2"].read("density", text) == value


@pytest.mark.parametrize(
    ("name", "text", "example"),
    [
        ("density_cm2", "4,000", "write 4000 or 4.000"),
        ("density_cm2", "4^8", "such as 4e8"),
        ("density_cm2", "1,5,6", "such as 4e8"),
        ("density_cm2", "", "such as 4e8"),
        ("trap_khz", "17 Hz", "such as 17"),
        ("excited_fraction", "5%", "such as 0.05"),
        ("scan_points", "20.5", "whole number such as 41"),
        ("scan_points", "inf", "whole number such as 41"),
        *(("number", x, "1500; 2000") for x in ("1,5", "4,000", "4 500", "100,000", "1,5e3")),
    ],
)
def test_an_unclear_number_is_answered_with_an_example(name, text, example):
    with pytest.raises(ValueError, match=example):
        FIELDS[name].read(name, text)


@pytest.mark.parametrize(
    "text", ["500,900,500", "500, 900, 500", "500 900 500", "[5e2; 9 x 10^2; 500]", "500;900;500;"]
)
def test_a_stack_is_a_list(text):
    assert FIELDS["number"].read("number", text) == (500, 900, 500)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lower `number`: a number is lost", "Lower “Number in layer”: a number is lost"),
        ("Lower `duration_ms` or `depth`.", "Lower “Duration” or “Modulation depth”."),
        ("A `density_cm2` does.", "A density (set “Profile” to uniform) does."),
        ("Give `dipole_debye`.", "Give the induced dipole (set “Dipole from” to a given value)."),
    ],
)
def test_advice_names_the_boxes_on_the_screen(text, words):
    assert in_words(Advice("any", NAMES, text), OPENING | {"pulse": "square"}) == words


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"species": "6Li133Cs", "cloud": "uniform"}, {"field_kv_cm", "density_cm2"}),
        ({"calibrated_at_kv_cm": "0"}, {"calibrated_at_kv_cm", "polarisation_deg"}),
        ({"trap_khz": "2"}, {"trap_khz"}),
        ({"species": "161Dy", "dipole_from": "microwaves"}, {"rabi_mhz", "species"}),
        ({"dipole_from": "microwaves", "pi_rabi_mhz": "4"}, {"pi_rabi_mhz", "pi_detuning_mhz"}),
    ],
)
def test_a_refusal_names_only_fields_that_apply(changes, named):
    entries = OPENING | changes
    with pytest.raises(RefusalError) as refusal:
        physics.plan(to_setup(entries).experiment)
    assert set(named_fields(refusal.value.advice, entries)) == named
    words = in_words(refusal.value.advice, entries)
    assert not [name for name in NAMES if "_" in name and name in words]
