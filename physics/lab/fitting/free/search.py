"""How many lines a scan holds, of which shapes and on which baseline: a search by score."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy
from scipy.ndimage import gaussian_filter1d

from physics.arrays import Array
from physics.lab.fitting.free.mixture import Component, Makeup, Mixture, by_score, fit_mixture
from physics.lab.fitting.regression import gains
from physics.lab.fitting.samples import Samples
from physics.lab.fitting.scan import repeat_groups
from physics.lab.fitting.shapes import SHAPES, Baseline, Shape

MAX_LINES = 12
# The work after which no more changes are tried, counted so that the result does not depend on the
# machine. A fit costs its size times (1 + samples/200); this is a few seconds.
_WORK = 9000
_MOST_PROMINENT = 6
_PROMISING = 25.0  # in score: what other shapes may still gain
# In χ²: the gain at which a trial is left, how far behind the best it is left sooner, and roughly
# the least that each further number costs it.
_ROUGH, _FAR_BEHIND, _PER_NUMBER = 0.02, 12.0, 5.0
_WORTHWHILE = 0.05  # the least gain in score that counts as one
_ROUGH_AREAS = np.array([0.7, 1.3, 1.7, 2.0, 2.4, 3.0, 3.5, 4.0, 5.0])  # of a Rabi line, in π
_ROUGH_WIDTHS = np.geomspace(0.1, 2.2, 18)
_FINE = np.array([*itertools.product((-0.1, 0, 0.1), np.geomspace(0.55, 1.8, 25))])  # in widths
_FINE_AREAS = np.linspace(1.2, 6, 33)


class Search:
    """Tries makeups on `samples`, and keeps the best fit of each kind as a rival."""

    def __init__(
        self, samples: Samples, shapes: Sequence[Shape], baselines: Sequence[Baseline]
    ) -> None:
        self._samples, self._shapes, self._baselines = samples, shapes, baselines
        self._tried: dict[object, Mixture] = {}
        self._reworked: set[tuple[int, float]] = set()
        self._leader: Mixture | None = None
        self._work = 0.0
        self._bare = [self._fit(Makeup((), each)) for each in baselines]

    @property
    def ranked(self) -> list[Mixture]:
        return sorted(self._tried.values(), key=by_score)

    @property
    def by_count(self) -> list[Mixture]:
        """The best with each number of lines, from none up to that of the best of all."""
        ranked = self.ranked
        best = {each.heights.size: each for each in reversed(ranked)}
        return [best[count] for count in sorted(best) if count <= ranked[0].heights.size]

    def explore(self) -> None:
        """Shape one line, add plain lines one by one, and improve the best outcome."""
        # One saturated or overdriven line looks like several plain ones, which no small change of
        # theirs would undo. So the few strongest lines are also shaped before any are added.
        start = self._bare[len(self._bare) // 2]
        one = self._fit(next(self._larger(start, self._shapes[0])))
        self.improve(one.makeup, grow=False)
        if SHAPES["rabi"] in self._shapes and self._leaves_much(self.ranked[0]):
            self._try_as_lobes(one)
        chains = [self._chain(start, self._shapes[0])]
        best = self.ranked[0]
        if best.regression.noise.patterned or best.regression.parameters.size > 2:
            chains += [self._chain(start, shape) for shape in self._shapes[1:2]]
            chains += [self._prominent(sign) for sign in (1, -1)]
        # Plain lines get their chance before the work is spent on a special shape that leads.
        for plain in sorted((min(x, key=by_score) for x in chains if x), key=by_score)[:2]:
            if plain.heights.size > 1 and plain.score < self.ranked[0].score + _PROMISING:
                self.improve(plain.makeup)
        self.improve(self.ranked[0].makeup)
        for count in range(1, 4):
            found = [m for chain in chains for m in chain if len(m.makeup.components) == count]
            if found and count < len(self.ranked[0].makeup.components):
                self.improve(min(found, key=by_score).makeup)

    def improve(self, makeup: Makeup, *, grow: bool = True) -> None:
        """Make small changes for as long as they lower the score, and add to it only then."""
        best = self._fit(makeup)
        while True:
            before = best
            if (state := (best.makeup.size, round(best.score, 1))) not in self._reworked:
                self._reworked.add(state)
                best = self._best_of(best, self._simpler(best.makeup))
                best = self._best_of(best, self._rebased(best.makeup))
                best = self._best_of(best, self._all_alike(best.makeup))
                for index in range(len(best.makeup.components)):
                    best = self._best_of(best, self._reshaped(best.makeup, index))
            if grow and best.makeup.size == before.makeup.size:
                best = self._best_of(best, self._larger(best, self._shapes[0]))
            if best is before:
                return

    def _try_as_lobes(self, one: Mixture) -> None:
        """The two strongest features may be the lobes of one overdriven line between them."""
        bare = one.makeup.with_components(without=one.makeup.components)
        low, high = next(self._larger(one, SHAPES["lorentzian"])).components
        gap = max(abs(high.centre_khz - low.centre_khz), low.width_khz)
        line = self._started(bare, SHAPES["rabi"], (low.centre_khz + high.centre_khz) / 2, gap / 2)
        makeup = bare.with_components(line)
        if self._allows(makeup) and self._fit(makeup) is self.ranked[0]:
            self.improve(makeup, grow=False)

    def _chain(self, start: Mixture, shape: Shape) -> list[Mixture]:
        """Go on past the best score, since one of several lines gains little by itself."""
        chain = [start]
        while self._work < _WORK / 2:
            best, last = self.ranked[0], chain[-1]
            beyond = last.makeup.parts - best.makeup.parts
            if beyond >= (5 if self._leaves_much(best) and self._leaves_much(last) else 2):
                break
            if not (larger := [each for each in self._larger(last, shape) if self._allows(each)]):
                break
            chain.append(min(map(self._fit, larger), key=by_score))
        return chain

    def _prominent(self, sign: int) -> list[Mixture]:
        """Peaks, or dips, where the eye would put them. A row of lines hides each from `_chain`."""
        frequency = self._samples.frequency_khz
        smooth = gaussian_filter1d(sign * self._samples.observations.signal, 0.7)
        places, found = scipy.signal.find_peaks(smooth, prominence=np.ptp(smooth) / 8, width=0)
        edges = [
            np.interp(found[k], np.arange(smooth.size), frequency)
            for k in ("left_ips", "right_ips")
        ]
        lines = [
            Component.starting(self._shapes[0], frequency[places[k]], edges[1][k] - edges[0][k])
            for k in np.argsort(-found["prominences"])[:_MOST_PROMINENT]
        ]
        makeups = (Makeup(tuple(lines[: k + 1]), self._baselines[0]) for k in range(len(lines)))
        return [self._fit(each) for each in makeups if self._allows(each)]

    def _leaves_much(self, mixture: Mixture) -> bool:
        """Whether the residuals are correlated or far from normal, as further lines make them."""
        residuals = self._samples.observations.whitened(mixture.regression.residuals)
        skew = np.sum(residuals**3) / mixture.regression.noise.misfit**1.5
        return mixture.regression.noise.correlation > 0.1 or abs(skew) * residuals.size > 5 * 3**0.5

    def _best_of(self, best: Mixture, makeups: Iterator[Makeup]) -> Mixture:
        for makeup in makeups:
            if self._work < _WORK and self._allows(makeup):
                trial = self._fit(makeup)
                best = trial if trial.score < best.score - _WORTHWHILE else best
        return best

    def _allows(self, makeup: Makeup) -> bool:
        count = self._samples.frequency_khz.size
        return makeup.size <= count - 2 + (self._samples.observations.known_freedom > 0) and len(
            makeup.strays
        ) <= max(1, count / 8)

    def _fit(self, makeup: Makeup) -> Mixture:
        self._work += makeup.size * (1 + self._samples.frequency_khz.size / 200)
        count, leader, rival = self._samples.frequency_khz.size, self._leader, math.inf
        if leader is not None:
            slack = _FAR_BEHIND - _PER_NUMBER * (makeup.size - leader.makeup.size)
            rival = leader.regression.noise.misfit * math.exp(slack / count)
        mixture = fit_mixture(self._samples, makeup, tolerance=_ROUGH / count, rival=rival)
        self._leader = min(leader or mixture, mixture, key=by_score)
        in_order = sorted(mixture.makeup.components, key=lambda each: each.centre_khz)
        kind = (
            *(each.shape for each in in_order),
            makeup.baseline,
            frozenset(makeup.strays),
        )
        if kind not in self._tried or mixture.score < self._tried[kind].score:
            self._tried[kind] = mixture
        return mixture

    def _larger(self, mixture: Mixture, shape: Shape) -> Iterator[Makeup]:
        """One more line, one line split in two, or one more stray."""
        makeup, frequency = mixture.makeup, self._samples.frequency_khz
        if len(makeup.components) == MAX_LINES:
            return
        places, profiles = self._templates
        gain = gains(self._samples.observations, makeup.design(self._samples), profiles)
        yield makeup.with_components(self._started(makeup, shape, *places[np.argmax(gain)]))
        squares = (mixture.regression.residuals * self._samples.observations.weight) ** 2
        if makeup.components:
            worst = max(makeup.components, key=lambda each: squares @ each.profile(frequency))
            yield makeup.with_components(*worst.halves(shape), without=(worst,))
        if (lone := squares * self._unrepeated).max() > 4 * squares.mean():
            yield replace(makeup, strays=(*makeup.strays, int(np.argmax(lone))))

    def _simpler(self, makeup: Makeup) -> Iterator[Makeup]:
        """One line or stray fewer, a narrow line as a stray, or two neighbours as one or anew."""
        for stray in makeup.strays:
            yield replace(makeup, strays=tuple(each for each in makeup.strays if each != stray))
        for each in makeup.components:
            yield (fewer := makeup.with_components(without=(each,)))
            nearest = int(np.argmin(np.abs(self._samples.frequency_khz - each.centre_khz)))
            narrow = each.width_khz < 2 * self._samples.step_khz(each.centre_khz)
            if narrow and self._unrepeated[nearest] and nearest not in makeup.strays:
                yield replace(fewer, strays=(*makeup.strays, nearest))
        in_order = sorted(makeup.components, key=lambda each: each.centre_khz)
        for low, high in itertools.pairwise(in_order):
            gap, width = high.centre_khz - low.centre_khz, (low.width_khz + high.width_khz) / 2
            if gap < 1.5 * width:
                rest = makeup.with_components(without=(low, high))
                for shape in self._shapes[-3:]:
                    one = self._started(rest, shape, low.centre_khz + gap / 2, width + gap)
                    yield rest.with_components(one)
                # A blend is easily taken for a wide line with a bump or a hole in it.
                wider = max(low, high, key=lambda each: each.width_khz)
                yield from (rest.with_components(*wider.halves(x)) for x in self._shapes[:2])

    def _rebased(self, makeup: Makeup) -> Iterator[Makeup]:
        """Another baseline, also in place of a wide line that may have stood in for it."""
        others = [each for each in self._baselines if each is not makeup.baseline]
        yield from (replace(makeup, baseline=each) for each in others)
        wide = tuple(c for c in makeup.components if c.width_khz > self._samples.span_khz / 3)
        if wide and others:
            yield replace(makeup.with_components(without=wide), baseline=self._baselines[-1])

    def _all_alike(self, makeup: Makeup) -> Iterator[Makeup]:
        for shape in dict.fromkeys([*self._shapes[:2], *(x.shape for x in makeup.components)]):
            lines = [
                Component.starting(shape, x.centre_khz, x.width_khz) for x in makeup.components
            ]
            if len(lines) > 1 and any(x.shape is not shape for x in makeup.components):
                yield replace(makeup, components=tuple(lines))

    def _reshaped(self, makeup: Makeup, index: int) -> Iterator[Makeup]:
        old, components = makeup.components[index], list(makeup.components)
        rest = makeup.with_components(without=(old,))
        for shape in self._shapes:
            if shape is not old.shape or shape is SHAPES["rabi"]:
                components[index] = self._started(rest, shape, old.centre_khz, old.width_khz)
                yield replace(makeup, components=tuple(components))

    def _started(self, beside: Makeup, shape: Shape, centre: float, width: float) -> Component:
        """A line for the feature at `centre`, which may be just one lobe of a Rabi line."""
        if shape is not SHAPES["rabi"]:
            return Component.starting(shape, centre, width)
        samples = self._samples
        design = beside.design(samples)

        def likeliest(places: Array, areas: Array) -> Array:
            x = (samples.frequency_khz - places[:, :1]) / places[:, 1:]
            # The sine is several times as fast in single precision, which will do for a start.
            trials = shape.profile(x.astype(np.float32), areas.astype(np.float32)[:, None, None])
            gain = gains(samples.observations, design, trials.reshape(-1, len(design)))
            area, place = divmod(int(gain.argmax()), len(places))
            return np.append(places[place], areas[area])

        widths = np.maximum(width * _ROUGH_WIDTHS, 1.2 * samples.step_khz(centre))
        centres = centre + np.outer(np.maximum(widths, width / 3) / 4, np.arange(-9, 10))
        rough = np.column_stack([centres.ravel(), widths.repeat(centres.shape[1])])
        centre, width, area = likeliest(rough, _ROUGH_AREAS)
        if area > 1.5:
            # The middle is easier to find than the spacing of the lobes, so look again from there.
            centre, width, area = likeliest(np.array([centre, 0]) + width * _FINE, _FINE_AREAS)
        return Component(shape, np.array([centre, math.log(width), area]))

    @cached_property
    def _templates(self) -> tuple[Array, Array]:
        """Centres and widths that cover the scan however it is spaced, and their profiles."""
        frequency, span = self._samples.frequency_khz, self._samples.span_khz
        centres = np.union1d(frequency, (frequency[1:] + frequency[:-1]) / 2)
        steps = np.interp(centres, frequency, np.gradient(frequency))
        places = []
        for width in span * 0.6 ** np.arange(1, 25):
            resolved = centres[steps < 1.5 * width]
            firsts = np.unique(np.floor(4 * resolved / width), return_index=True)[1]
            places += [(centre, width) for centre in resolved[firsts]]
        table = np.array(places)
        return table, SHAPES["voigt"].profile((frequency - table[:, :1]) / table[:, 1:], 0.5)

    @cached_property
    def _unrepeated(self) -> Array:
        """1 for a sample that no repeat confirms, so that it may be a stray, and else 0."""
        repeats = repeat_groups(self._samples.scan)
        confirmed = np.bincount(self._samples.group, np.bincount(repeats)[repeats] > 1)
        return np.asarray(confirmed == 0, float)
