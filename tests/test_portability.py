"""Consoles without Greek, and folders with files named like Python's own modules."""

import codecs
import json
import os
import subprocess
import sys

import pytest

from benchmarks.local_server import ROOT
from physics.console import HANDLER

RESULTS = """
import physics
ground = physics.hartree_fock(physics.Gas(r_d=0.05, width=0.45, temperature=0.1))
lab = physics.Experiment("40K87Rb", field_kv_cm=5, trap_khz=17, density_cm2=4e8, temperature_nk=100)
plan = physics.plan(lab)
print(ground, physics.tdhf(ground), lab, plan, plan.warnings, "Ω = 2ω", sep="\\n")
"""
WORKER = """
import pickle
from physics.sweeps.worker import Worker, pack
worker = Worker()
worker.wait_until_started(120)
worker.send(pack(abs, (-7,)))
print(pickle.loads(worker.receive(120)))
worker.kill()
"""


def python(*words, folder=ROOT, **environment):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    done = subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


@pytest.mark.parametrize(
    ("text", "encoding", "spelled"),
    [
        ("Ω/ω_trap", "cp1252", "Omega/omega_trap"),
        ("4e8 cm⁻², 2 µK", "cp1252", "4e8 cm^-2, 2 µK"),
        ("4e8 cm⁻², 2 µK, μ = −1 ± 2", "ascii", "4e8 cm^-2, 2 uK, mu = -1 +/- 2"),
        ("5σ, ħω, Δf, √n·a⊥", "ascii", "5 sigma, hbar omega, Delta f, sqrt n*a_perp"),
        ("ε̇ of 0→2 in N₀…", "ascii", "epsilon-dot of 0->2 in N_0..."),
        ("fréquence 频", "ascii", "frequence \\u9891"),
    ],
)
def test_what_a_console_lacks_is_spelled_out(text, encoding, spelled):
    assert text.encode(encoding, HANDLER).decode(encoding) == spelled


def test_every_symbol_in_the_source_has_a_spelling():
    folders = (ROOT / "physics", ROOT / "app" / "commands", ROOT / "app" / "files")
    text = "".join(path.read_text("utf-8") for each in folders for path in each.rglob("*.py"))
    symbols = "".join(sorted(set(text) - set(map(chr, range(128)))))
    assert "\\" not in codecs.encode(symbols, "ascii", HANDLER).decode()


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_plain_script_prints_results_on_any_console(encoding):
    printed = python("-c", RESULTS, PYTHONIOENCODING=encoding).decode(encoding)
    assert printed.split()[-4:] == ["Omega", "=", "2", "omega"]
    assert "kHz" in printed
    assert "\\u" not in printed


def test_commands_print_words_and_valid_json():
    assert b"Omega/omega_trap" in python("-m", "app", "spectrum", PYTHONIOENCODING="cp1252")
    assert b"sqrt n" in python("-m", "app", "spectrum", "--help", PYTHONIOENCODING="ascii")
    scan = "tests/data/scans/spreadsheet-de.csv"
    record = json.loads(python("-m", "app", "fit", scan, "--json", PYTHONIOENCODING="ascii"))
    assert record["signal_column"] == "Temperatur [µK]"


def test_workers_import_nothing_from_the_current_folder(tmp_path):
    for module in "signal", "random", "pickle", "loky", "numpy":
        (tmp_path / f"{module}.py").write_text("open('imported', 'w'); raise SystemExit")
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts" / "run.py").write_text(WORKER)
    assert python("scripts/run.py", folder=tmp_path).strip() == b"(7, None)"
    assert not (tmp_path / "imported").exists()
