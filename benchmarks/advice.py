"""Follow each piece of a plan's advice as a user would, and see that it does what it promises."""

import re
from collections import Counter
from dataclasses import fields, replace

import numpy as np

import physics
from benchmarks.plans import drawn
from benchmarks.timing import report
from physics import Experiment

_STEP = re.compile(
    r"(?i)(?:\b(lower|raise|keep|set|switch on|give) )?`(\w+)`(?: (?:to|below) ([\d.e+-]*\d))?"
)
_FACTORS = {"lower": 0.5, "raise": 2.0}
_MEASURED = {"c6_au": 16_000, "dipole_debye": 0.1}


def value_of(plan, name):
    owner = next(x for x in (plan.experiment, plan.pulse, plan) if hasattr(x, name))
    return getattr(owner, name)


def changes_for(plan, advice):
    """Each way to follow it, as new values. Without a number, a setting is halved or doubled."""
    changes, verb = [], None
    for said, name, number in _STEP.findall(advice.marked):
        verb = said.lower() or verb
        if number:
            value = float(number)
        elif verb in _FACTORS:
            value = np.multiply(value_of(plan, name), _FACTORS[verb]).tolist() or 1.0
        else:
            value = _MEASURED.get(name, True)
        changes.append({name: value})
    return [changes[0] | changes[1]] if ", and raise" in advice else changes


def replanned(plan, changes):
    """With the same pulse, unless that is what is changed."""
    settings = {x.name: changes[x.name] for x in fields(Experiment) if x.name in changes}
    if "dipole_debye" in settings:
        settings["field_kv_cm"] = settings["polarisation_deg"] = None
        settings["calibrated_at_kv_cm"] = settings["polarisability_ratio"] = None
    pulse = plan.pulse.lasting(changes.get("duration_ms", plan.pulse.duration_ms))
    return physics.plan(
        replace(plan.experiment, **settings),
        replace(pulse, depth=changes.get("depth", pulse.depth)),
        excited_fraction=changes.get("excited_fraction", plan.excited_fraction),
        correlations=plan.correlations,
        linear=plan.linear,
    )


def _upper(plan):
    return 1 - physics.hartree_fock(plan.gas).populations[0]


# What following the advice of each code must lower. For any other, the advice must go away.
LOWERS = {
    "saturation_model": lambda plan: plan.depth,
    "deep_modulation": lambda plan: plan.depth,
    "past_linear_on_resonance": lambda plan: plan.depth * plan.pulse.duration_ms,
    "fraction_out_of_reach": lambda plan: plan.excited_fraction - plan.suggested_fraction,
    "upper_subbands_lost": _upper,
    "unconfined": lambda plan: physics.hartree_fock(plan.gas).unconfined_population,
    "no_exciton": _upper,
    "sidebands": lambda plan: -max(x.fraction for x in plan.resonances if x.transition[0] == 0),
    "qualitative": lambda plan: plan.gas.r_d,
    "never_resolved": lambda plan: plan.broadening.without_pulse,
    "no_shift": lambda plan: -abs(plan.resonances[0].shift_khz),
    "no_second_exciton": lambda plan: -_upper(plan),
}


def advice_of(plan):
    return [*plan.warnings, plan.shift_verdict.text, plan.second_exciton_verdict.text]


def broken_promises(plan, advice):
    """The ways of following `advice` that do not help."""
    broken = []
    for changes in changes_for(plan, advice):
        after = replanned(plan, changes)
        if advice.code in LOWERS:
            old, new = (LOWERS[advice.code](each) for each in (plan, after))
            kept = new < old - 0.02 * abs(old)
        else:
            old, new = True, advice.code in [x.code for x in advice_of(after) if x.settings]
            kept = not new
        if not kept:
            broken.append((changes, old, new))
    return broken


def run(seeds=range(1000, 1100)):
    followed, broken = Counter(), 0
    for seed in seeds:
        experiment, pulse, options = drawn(seed)
        plan = physics.plan(experiment, pulse, **options)
        for advice in advice_of(plan):
            followed[advice.code] += len(changes_for(plan, advice))
            for each in broken_promises(plan, advice):
                broken += 1
                print(f"  seed {seed}: {advice} {each}", flush=True)
    print(f"  {dict(+followed)}")
    figures = f"{broken} of {followed.total()} changes do not help"
    return report("advice followed", figures, "none", not broken)
