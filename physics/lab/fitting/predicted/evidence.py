"""What the places of the lines say of each hypothesis, for a fit and for a protocol's forecast.

All of it is linear algebra on the Fisher information, so what is promised is what is found.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.predicted.measurement import Conditions
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.priors import joint_unknowns
from physics.lab.fitting.predicted.systematics import Systematic, systematics_of
from physics.lab.fitting.predicted.unknowns import (
    AS_STATED,
    INTERACTION,
    OWN,
    SHAPE,
    SHARED,
    SPACING,
    Unknowns,
)
from physics.lab.setup.uncertainties import Uncertainties
from physics.lab.signal.template import unbound_slide_khz

DISCOVERY, HINT = 5.0, 3.0  # in σ
FINEST = 0.005  # of the factor: fits of exact signals without a dipole miss 0 by up to 0.002
ANY_SPACING = 0.1  # as an error, which leaves it to the scans
_OTHER_SHIFT = 0.25  # a line whose shift differs by this share of the larger is a reference
_DEVIATIONS = np.linspace(-10, 10, 201)  # of the settings that scale a shift, in σ


def has_two_references(models: Sequence[ScanModel]) -> bool:
    """Whether one trap has a shaken scan, and also two others that need no spacing to compare."""
    shaken = {each.trap for each in models if each.pulse.drive == "position"}
    shifts = [
        (each.trap, each.template.slopes_khz[1])
        for each in models
        if each.pulse.drive != "position" and each.trap in shaken and each.template.spacing_khz
    ]
    return any(
        trap == other and abs(a - b) > _OTHER_SHIFT * max(abs(a), abs(b))
        for (trap, a), (other, b) in combinations(shifts, 2)
    )


def trusting_no_spacing(unknowns: Unknowns) -> Unknowns:
    """A plain mistake lies outside any prior, so a fit that can do without this one does."""
    return unknowns.but({"spacing": ANY_SPACING})


def shot_information(
    models: Sequence[ScanModel],
    index: int,
    frequency_khz: Array,
    uncertainties: Uncertainties,
) -> Array:
    """That of one scan's shots, if the theory holds. They are spread evenly over the run.

    frequency_khz: in their order, with a row for each matrix that is wanted.
    """
    unknowns, jitter = joint_unknowns(models, uncertainties), uncertainties.depth_jitter
    model, (rows, shots) = replace(models[index], jitter=jitter), frequency_khz.shape
    moments = np.tile((2 * np.arange(shots) + 1) / shots - 1, rows)
    conditions = Conditions.of(frequency_khz.ravel(), unknowns.variations, index, moments)
    parameters = unknowns.stated(1)
    parameters[unknowns.common] = height = model.template.excited / uncertainties.shot_noise
    slopes = conditions.signal(model, parameters)[1]
    # The priors of a scan's own parameters are in units of its line's height.
    slopes[:, unknowns.common :][:, : OWN.index(SHAPE[0])] *= height
    variance = 1 + model.caution * conditions.flanks(model, parameters, np.array([jitter]))[1, 0]
    slopes = (slopes / np.sqrt(variance)[:, None]).reshape(rows, shots, -1)
    felt, size = unknowns.felt_by(index), unknowns.own(len(models)).start
    information = np.zeros((rows, size, size))
    information[:, felt[:, None], felt] = slopes.swapaxes(1, 2) @ slopes
    return information


@dataclass(frozen=True, eq=False)
class BestFit:
    """What a fit adds to a forecast. The `gradient` is of the logarithm of its likelihood."""

    unknowns: Unknowns
    parameters: Array
    gradient: Array
    two_references: bool


@dataclass(frozen=True, eq=False)
class Evidence:
    """models: as they were stated. information: of shape (..., parameter, parameter).

    Without a `fit` the lines lie where the theory puts them.
    """

    models: Sequence[ScanModel]
    uncertainties: Uncertainties
    information: Array
    fit: BestFit | None = None

    @cached_property
    def significance(self) -> Array:
        """In σ from no interaction. With two references it must also hold with any spacing."""
        return self._least_of([self._form(x, self._none)[..., 0, 0] for x in self._unshifted])

    @cached_property
    def unbound_significance(self) -> Array:
        """In σ from the unbound line, which the settings and its own error may scale.

        Kohn's theorem holds a shaken line in place, but bands that bind nothing would move it too.
        It counts whichever of the two is nearer.
        """
        vectors = np.zeros((2, 2, self._none.size))
        for index, model in enumerate(self.models):
            both = unbound_slide_khz(model.experiment, model.pulse, model.recipe)
            vectors[..., self._slides[index]] = both
            if model.pulse.drive == "position":
                vectors[0, :, self._slides[index]] = model.template.slopes_khz[1], 0
        signal = max(self.models, key=lambda each: abs(each.template.slopes_khz[1]))
        errors = self._best.unknowns.priors(0)[: len(SHARED)]
        spread = np.linalg.norm(errors * _through_shift(signal, AS_STATED))
        scale = np.exp(_DEVIATIONS * spread / (abs(signal.template.slopes_khz[1]) or 1.0))
        costs = []
        for unknowns in self._unshifted:
            form = self._form(unknowns, self._none, *vectors[0], *vectors[1])[..., None]
            options = []
            for line, error in (1, 2), (3, 4):
                cost = form[..., 0, 0, :] + scale * 2 * form[..., 0, line, :]
                cost += scale**2 * form[..., line, line, :] + _DEVIATIONS**2
                pull = scale * (form[..., 0, error, :] + scale * form[..., line, error, :])
                options.append(cost - pull**2 / (1 + scale**2 * form[..., error, error, :]))
            costs.append(np.min(options, axis=(0, -1)))
        return self._least_of(costs)

    @property
    def disagreement(self) -> float:
        """In σ, between the stated spacing and that which two references show."""
        return math.sqrt(max(float(self._floors[-1] - self._floors[0]), 0.0))

    @property
    def spacing_resolution(self) -> float:
        """The relative error with which the scans themselves measure the spacing."""
        free = trusting_no_spacing(self._best.unknowns)
        return math.sqrt(free.covariance(self._if_no_shift)[SPACING, SPACING])

    @cached_property
    def systematics(self) -> tuple[Systematic, ...]:
        unknowns, factor = self._priors[0], float(self._best.parameters[INTERACTION])
        factor = factor if self.significance >= HINT else 1.0
        with_and_without = map(unknowns.covariance, (self.information, self._if_no_shift))
        responses = (each[INTERACTION] for each in with_and_without)
        return systematics_of(unknowns, factor, *responses)

    def steady_error(self, errors: Mapping[str, float]) -> float:
        """That of the factor if there were no shift, with these `errors` and no variations."""
        unknowns = self._best.unknowns
        steady = tuple(replace(each, error=0.0) for each in unknowns.variations)
        unknowns = replace(unknowns.but(errors), variations=steady)
        return math.sqrt(abs(unknowns.covariance(self._if_no_shift)[INTERACTION, INTERACTION]))

    @cached_property
    def _best(self) -> BestFit:
        if self.fit is not None:
            return self.fit
        unknowns = joint_unknowns(self.models, self.uncertainties)
        stated = unknowns.stated(len(self.models))
        return BestFit(unknowns, stated, 0 * stated, has_two_references(self.models))

    @cached_property
    def _priors(self) -> list[Unknowns]:
        """Those under which a claim must hold. The first gives the factor."""
        stated = self._best.unknowns
        return [trusting_no_spacing(stated), stated] if self._best.two_references else [stated]

    @property
    def _unshifted(self) -> list[Unknowns]:
        return [each.but({"interaction": FINEST}) for each in self._priors]

    @cached_property
    def _slides(self) -> list[int]:
        return [self._best.unknowns.own(index).stop - 1 for index in range(len(self.models))]

    @cached_property
    def _without_shift(self) -> Array:
        """Takes from the derivatives what the settings do by scaling the shift."""
        transform, shared = np.eye(self._none.size), self._best.parameters[: len(SHARED)]
        for slide, model in zip(self._slides, self.models, strict=True):
            transform[slide, : len(SHARED)] = -_through_shift(model, shared)
        return transform

    @cached_property
    def _if_no_shift(self) -> Array:
        return np.asarray(self._without_shift.T @ self.information @ self._without_shift)

    @cached_property
    def _stated(self) -> Array:
        """The step from the best fit to the centre of the priors."""
        unknowns, count = self._best.unknowns, len(self.models)
        step = unknowns.stated(count) - self._best.parameters
        return np.where(np.isinf(unknowns.priors(count)), 0, step)

    @cached_property
    def _none(self) -> Array:
        """The same with no interaction."""
        return np.asarray(self._stated - np.eye(self._stated.size)[INTERACTION])

    @cached_property
    def _floors(self) -> list[Array]:
        return [self._form(each, self._stated)[..., 0, 0] for each in self._priors]

    def _least_of(self, costs: Sequence[Array]) -> Array:
        excess = np.min(np.subtract(costs, self._floors), axis=0)
        return np.asarray(np.sqrt(np.maximum(excess, 0)))

    def _form(self, unknowns: Unknowns, step: Array, *directions: Array) -> Array:
        """The least χ² with the priors centred `step` from the best fit, plus any mix of the
        `directions`. It is a quadratic form in 1 and their coefficients."""
        vectors, gradient = np.column_stack([step, *directions]), self._best.gradient
        gradient = np.outer(gradient @ self._without_shift, np.eye(vectors.shape[1])[0])
        pulls = self._if_no_shift @ vectors - gradient
        relaxed = pulls.swapaxes(-1, -2) @ unknowns.covariance(self._if_no_shift) @ pulls
        return np.asarray(vectors.T @ pulls - gradient.T @ vectors - relaxed)


def _through_shift(model: ScanModel, shared: Array) -> Array:
    """How fast each shared parameter moves the line by scaling its shift."""
    return model.slopes_khz(shared) - model.slopes_khz(shared * (1 - AS_STATED))
