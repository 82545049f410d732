"""The noise of a scan as its residuals show it: one model, for every fit.

`sampled(scan, first_variance(scan))` weights the shots before any fit, and `likeliest_variance`
does so again once there is one. `Noise` then gives the errors and the likelihood. A fit that
keeps its shots apart can also allow for failed ones, and for a known jitter, with `explanations`.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from physics.arrays import Array, Mask
from physics.lab.fitting.samples import WHITE, Observations, Samples
from physics.lab.fitting.scan import Scan
from physics.lab.fitting.strays import can_fail, scatter

_FEW = 14  # fewer points cannot gauge their own scatter, so repeats or errors make up the number
_EVIDENCE = 5.0  # the gain in −2·ln(likelihood) for which the plain weights are given up
_GROWTHS = (-0.9, -0.7, 1, 3, 10, 30, 100, 1000)  # of the variance, from the baseline to a line
_EXCESS_PENALTY = 12.0  # the same for the noise that repeats or stated errors show
_MEMORY_PENALTY = 4.0  # and for white noise: less would hide weak lines, and more invent them
_MEMORIES = (
    (0.3, 0),
    (0.5, 0),
    (0.7, 0),
    (0.85, 0),
    (0.95, 0),
    (0.85, 0.5),
    (0.95, 0.4),
    (0.95, 0.7),
    (0.98, 0.9),
)
_FLOORS = (0.1, 0.3, 1, 3, 30)  # added to stated variances, in units of their median
_FAILING = 0.01  # the share of the shots that are expected to fail, before any are seen to
_HIT_SPREAD = 0.3  # the variance of a line's height where it is hit at random, over its square
_MOST_FAILED = 0.2
_FAILED_RANGE = 2.0  # over which they fall, in `Samples.unit`


@dataclass(frozen=True, eq=False)
class Noise:
    """residuals: `observations.signal` less a model, not weighted, in the order of the scan.

    fitted: how many of the model's numbers were fitted to these observations.
    """

    observations: Observations
    residuals: Array
    fitted: int

    @cached_property
    def errors(self) -> Array:
        """Of each observation. Least squares with these gives errors that allow for correlation."""
        p, q = self.observations.memory
        return math.sqrt(self.variance) * (1 - q) / (1 - p) / self.observations.weight

    @cached_property
    def variance(self) -> float:
        """Of one whitened signal, raised where the residuals are not independent."""
        known = self.observations
        squares, freedom = float(self._whitened @ self._whitened), max(self.freedom, 1)
        if known.is_stated:
            variance = max(squares / freedom, known.known_variance)
        else:
            extra = known.known_freedom * (self._excess < 1 + 2 * math.sqrt(2 / freedom))
            # Two fewer gives the variance of Student's t, since the noise is itself an estimate.
            variance = (squares + extra * known.known_variance) / max(freedom + extra - 2, 0.5)
        together = min(self.correlation, 0.9) if self._lasts(self._whitened) else 0.0
        return max(variance * (1 + together) / (1 - together), (1e-9 * known.resolution) ** 2)

    @property
    def freedom(self) -> int:
        return self.residuals.size - self.fitted

    @property
    def correlation(self) -> float:
        """Of neighbouring residuals."""
        return float(self._whitened[1:] @ self._whitened[:-1]) / self.misfit

    @property
    def patterned(self) -> bool:
        """Whether the model misses something: residuals move together, or exceed the repeats'."""
        known = self.observations
        limit = 4 * (1 + 8 / max(known.known_freedom, 1) + 4 / max(self.freedom, 1))
        excessive = self._excess > limit and known.known_freedom > 0 and not known.is_stated
        return excessive or self._lasts(known.weight * self.residuals)

    def with_likeliest_memory(self) -> "Noise":
        """The same residuals, taken for noise that lasts."""
        options = (replace(self.observations, memory=each) for each in _MEMORIES)
        return min((replace(self, observations=x) for x in options), key=lambda x: x.score(0))

    def outdone_by(self, other: "Noise") -> bool:
        """Whether another model of the same observations fits far better than its size explains."""
        return self.score(0) - other.score(0) > 16 + 3 * max(self.freedom - other.freedom, 0)

    def score(self, penalty: float) -> float:
        """−2·ln(likelihood) with the noise unknown, plus the model's `penalty`. Lower is better.

        The residuals may scatter more than repeats or stated errors say, but not less. With few
        points a parameter gains more by chance, and the penalty grows to match.
        """
        known, count = self.observations, self.residuals.size
        variance, least = known.known_variance, min(known.known_freedom, max(_FEW - count, 0))

        def pooled(extra: float) -> float:
            both = (self.misfit + extra * variance) / (count + extra)
            return count * math.log(both) + (extra and extra * math.log(both / variance))

        deviance = pooled(known.known_freedom)
        if known.memory != WHITE:
            deviance = deviance if self.misfit / count < variance else pooled(least)
            deviance += _MEMORY_PENALTY + _EXCESS_PENALTY * (known.known_freedom > 0)
        elif self.misfit / count > variance:
            deviance = min(deviance, pooled(least) + _EXCESS_PENALTY)
        deviance += known.log_determinant
        total = count + (known.known_freedom if self._excess < 3 else least)
        used = range(1, self.fitted + 1)
        return deviance + penalty * sum(total / max(total - k - 1, 0.5) for k in used) / len(used)

    @cached_property
    def misfit(self) -> float:
        floor = self.residuals.size * self.observations.resolution**2
        return float(self._whitened @ self._whitened) + floor

    @cached_property
    def _whitened(self) -> Array:
        return self.observations.whitened(self.residuals)

    def _lasts(self, residuals: Array) -> bool:
        """Whether neighbours move together more than white noise would in 1 scan of 300."""
        least = max(2.7 / math.sqrt(residuals.size), 0.1)
        floor = residuals.size * self.observations.resolution**2
        return bool(residuals[1:] @ residuals[:-1] > least * (residuals @ residuals + floor))

    @property
    def _excess(self) -> float:
        known = self.observations.known_variance
        return self.misfit / max(self.freedom, 1) / known if known else math.inf


def first_variance(scan: Scan) -> Array:
    """Before any fit. An error bar from a few repeats can be tiny by chance, so it gets a floor."""
    return np.ones(scan.signal.size) if scan.error is None else _stated(scan.error) + 0.5


def likeliest_variance(samples: Samples, residuals: Array, lines: Array, jacobian: Array) -> Array:
    """The variance of each shot, up to a factor, that best explains the residuals.

    It is the stated one, or else the same for all, unless the residuals clearly say otherwise.
    The arguments have a row for each sample, and are not weighted. `lines` is the model without
    its baseline.
    """
    scan, group, known = samples.scan, samples.group, samples.observations
    options = _variances(scan, lines[group])
    # A jitter of a line's centre follows its slope.
    slope = np.gradient(lines, samples.frequency_khz) * samples.span_khz
    options += _grown(options[0], slope[group] ** 2, _GROWTHS[3:])
    # A fit follows the noise most where it has most freedom, which hides some of it there.
    leverage = np.sum(np.linalg.qr(known.weight[:, None] * jacobian)[0] ** 2, axis=1)
    share = np.maximum(1 - leverage / np.bincount(group), 1e-3)[group]
    squares = (
        (scan.signal - samples.level) / samples.unit - (known.signal - residuals)[group]
    ) ** 2
    squares += share * (known.resolution / known.weight.max()) ** 2
    costs = [
        share.sum() * np.log(np.sum(squares / each)) + share @ np.log(each) for each in options
    ]
    costs[0] -= _EVIDENCE
    return options[int(np.argmin(costs))]


@dataclass(frozen=True, eq=False)
class Explanation:
    """One account of a scan's residuals, shot by shot.

    cost: −2·ln(likelihood), in which any shot may have failed.
    score: the same with what the fit hides of the noise put back, and with a penalty for any but
        the plain weights. It chooses between noises, and the cost between fits.
    variance, flanks: of each shot without the jitter, and what that adds.
    kept: the shots that did not fail.
    """

    cost: float
    score: float
    variance: Array
    flanks: Array
    kept: Mask


def explanations(
    samples: Samples, residuals: Array, share: Array, means: Array, flanks: Array, present: int
) -> list[Explanation]:
    """The likeliest noise under each of several jitters, which have a row each.

    share: what the fit leaves of each shot's variance in its residual.
    means, flanks: the line without its baseline, and the variance that the jitter adds to it.
    present: the row that was fitted. Only there may the noise also follow the line's height.
    """
    plain, *others = _variances(samples.scan, means[present])
    rows = np.append(np.arange(len(flanks)), np.full(len(others), present))
    base, added = np.array([*[plain] * len(flanks), *others]), flanks[rows]
    squares, least = residuals**2 / share, samples.observations.resolution**2
    bad = _FAILING / _FAILED_RANGE * can_fail(samples.scan)
    # From a scatter that failed shots do not raise, Fisher scoring finds the level of the rest.
    level = np.full((len(base), 1), scatter(np.sqrt(squares / plain)) ** 2 + least)
    for _ in range(4):
        variance = level * base + added
        good = _normal(squares, variance)
        weight = good / (good + bad) * base / variance**2
        found = np.sum(weight * (squares - added), axis=1) / (np.sum(weight * base, axis=1) + 1e-99)
        level = np.maximum(found[:, None], np.maximum(level / 4, least))
    jittered = partial(_jittered, residuals, means[present], means[rows], added, level * base)
    good, variance = jittered(share), level * base
    squares = squares / (variance + added)
    costs, scores = (-2 * np.log(each + bad).sum(axis=1) for each in (jittered(1.0), good))
    # Noise that grows on a line is more often a jitter, which the other scans then have too.
    scores[len(flanks) :] += _EVIDENCE
    scores[-np.count_nonzero(np.greater(_GROWTHS, 0)) :] += 2 * _EVIDENCE * bool(flanks.any())
    best = [min(np.flatnonzero(rows == x), key=scores.__getitem__) for x in range(len(flanks))]
    return [
        Explanation(costs[x], scores[x], variance[x], added[x], _kept(good[x], bad, squares[x]))
        for x in best
    ]


def bare_cost(residuals: Array, kept: Mask) -> float:
    """The cost of an `Explanation` with plain noise, in which just the other shots have failed."""
    good = math.log(2 * math.pi * math.e * np.var(residuals[kept]) + 1e-300)
    return float(np.where(kept, good, 2 * math.log(_FAILED_RANGE / _FAILING)).sum())


def _jittered(
    residuals: Array, line: Array, mean: Array, added: Array, variance: Array, share: Array | float
) -> Array:
    """The density of the residuals. A shot hits or misses a line that jitters by over its width.

    The chance and the height of a hit are those that give this `mean` and `added` variance.
    """
    second = mean**2 + added + 1e-200
    chance = np.clip((1 + _HIT_SPREAD) * mean**2 / second, 1e-6, 1)
    hit = residuals + chance * mean + (1 - chance) * line - mean / chance
    spread = np.maximum(second / chance - (mean / chance) ** 2, 0)
    missed = (1 - chance) * _normal((residuals + line) ** 2 / share, variance)
    return np.asarray(missed + chance * _normal(hit**2 / share, variance + spread))


def _normal(squares: Array, variance: Array) -> Array:
    density = np.exp(-np.minimum(squares / variance, 1e3) / 2) / np.sqrt(2 * math.pi * variance)
    return np.asarray(density)


def _kept(good: Array, bad: float, squares: Array) -> Mask:
    """By the densities of a good shot and a failed one, and the `squares` in units of the noise.

    A shot is the sooner taken for failed, the more others of its scan have.
    """
    others = max(int(np.sum(good < bad)) - 1, 0)
    worst = np.sort(squares)[-1 - int(_MOST_FAILED * good.size)]
    likely = good >= bad * (others + 0.1) / (good.size * _FAILING)
    return np.asarray(likely | (squares <= max(worst, 9)))


def _variances(scan: Scan, lines: Array) -> list[Array]:
    """Those to try, from the plainest. Counting noise follows the height of a line."""
    plain = np.ones(lines.size) if scan.error is None else _stated(scan.error)
    floored = (plain + floor for floor in _FLOORS if scan.error is not None)
    return [plain, *floored, *_grown(plain, np.abs(lines), _GROWTHS)]


def _grown(plain: Array, cause: Array, growths: tuple[float, ...]) -> list[Array]:
    return [plain * (1 + each * cause / (cause.max() or 1.0)) for each in growths]


def _stated(error: Array) -> Array:
    return np.asarray(np.clip(error / np.median(error), 1e-6, 1e6) ** 2)
