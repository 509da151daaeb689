"""A quadratic model of each output.

Each output has a Hessian of its own, which changes least at each poll and only among the
variables that the output is seen to bend in. So a constraint in three variables is learnt in
about three polls, whatever n is.
"""

import numpy as np

from problems.model import Matrix, Vector
from solvers.core.compiled import compiled
from solvers.sqp.kinks import Bundle, Planes
from solvers.sqp.options import SqpOptions
from solvers.sqp.sampling import Sample, Sampler


class Models:
    """The models around x.

    `size` is the length of each output's slope, in the variables' units. `drift` is how far
    each output was from any quadratic between the last two polls, relative to its curvature.
    `sharp` is whether a kink has shown over a short step. Ripples can pass for kinks too, but
    then most outputs turn at once.
    """

    def __init__(self, sample: Sample, sampler: Sampler, m: int, options: SqpOptions) -> None:
        outputs, n = sample.slope.shape
        self.x, self.values, self.slope = sample.x, sample.values, sample.slope.copy()
        self.scale = sampler.scale(self.x)
        self.hessians = np.zeros((outputs, n, n))
        self.size = np.linalg.norm(sample.slope * self.scale, axis=1)
        self.drift = np.zeros(outputs)
        self.sharp = False
        self._sampler, self._options = sampler, options
        self._bent = np.zeros((outputs, n), bool)
        self._bundle = Bundle(sample, m)
        self.last = sample
        self._take_diagonal(sample)

    @property
    def kinked(self) -> np.ndarray:
        return self._bundle.kinked

    def planes(self) -> Planes:
        tangents = Planes(np.arange(self.values.size), self.values, self.slope)
        return self._bundle.with_cuts(tangents, self.x, self.scale, self.size)

    def move(self, x: Vector, values: Vector) -> None:
        """Go to an evaluated point with no poll, changing each slope least to fit its value."""
        step = x - self.x
        turn = self.hessians @ step
        error = values - self.values - (self.slope + turn / 2) @ step
        along = self._bent * step
        length = along @ step
        share = np.divide(2 * error, length, out=np.zeros_like(error), where=length > 0)
        self.slope += turn + along * share[:, None]
        self.x, self.values = x, values

    def learn(self, sample: Sample) -> None:
        """Update the curvature and the cuts from a poll, wherever it was made."""
        last, noisy, scale = self.last, self._sampler.noisy, self._sampler.scale(self.x)
        step, change = sample.x - last.x, sample.slope - last.slope
        doubt = 3 * (sample.error + last.error)
        length = float(np.abs(step / scale).max())
        unforeseen = np.linalg.norm((change - self.hessians @ step) * scale, axis=1)
        jump = unforeseen / np.maximum(self.size, 1e-100)
        known = self.kinked
        self._bundle.add(sample)
        if self._options.cuts and not noisy:
            self._bundle.examine(last, sample, jump, length, self._sampler)
            if (abrupt := jump > max(100 * length, 0.01)).any():
                few = abrupt.sum() <= max(1, abrupt.size / 2)
                self.sharp = bool(few and (self.sharp or (abrupt & self.kinked).any()))
            self.hessians[self.kinked & ~known] = 0  # It had taken corners for curvature.
        cornered = self.kinked & (jump > min(1e-4 + length, 0.05))

        mismatch = sample.values - last.values - (last.slope + change / 2) @ step
        self.drift = np.abs(mismatch) / (np.abs(change @ step) + 30 * doubt @ np.abs(step) + 1e-100)
        if not noisy:
            self._take_diagonal(sample)
        self._bent |= np.abs(change) > doubt
        if self._options.curvature and length > 1e-6:
            if self.kinked[0]:
                cornered[0] = True
                self._take_corner(step, change[0], scale)
            _update(self.hessians, self._bent, ~cornered, step, change, doubt, scale)
        if noisy:  # The diagonal is then the more reliable of the two.
            self._take_diagonal(sample)

    def renew(self, sample: Sample) -> None:
        """Learn from a poll at x or just beside it, and take its slopes."""
        last, slope = self.last, sample.slope
        self.learn(sample)
        self.scale = self._sampler.scale(self.x)
        self.size = np.maximum(np.linalg.norm(slope * self.scale, axis=1), self.size / 2)
        if self._sampler.noisy:  # Average with the forecast, where noise explains the difference.
            expected = last.slope + self.hessians @ (sample.x - last.x)
            alike = np.abs(slope - expected) < 2 * (sample.error + last.error)
            slope = np.where(alike, (slope + expected) / 2, slope)
        self.last = sample._replace(slope=slope)
        if sample.x is self.x:
            self.values = sample.values
        self.slope = slope - np.einsum("jii->ji", self.hessians) * sample.offset

    def _take_corner(self, step: Vector, change: Vector, scale: Vector) -> None:
        """A weakened BFGS update of f's Hessian. It grows across a kink, so steps run along it.

        Lewis and Overton, "Nonsmooth optimization via quasi-Newton methods".
        """
        hessian, turn = self.hessians[0], change @ step
        if turn > 1e-10 * np.linalg.norm(change * scale) * np.abs(step / scale).max():
            if not hessian.any():
                hessian += np.diag(0.01 * self.size[0] / scale**2)
            if (bend := (image := hessian @ step) @ step) > 0:
                hessian -= np.outer(image, image / bend)
            hessian += np.outer(change, 0.2 * change / turn)

    def _take_diagonal(self, sample: Sample) -> None:
        """Shrink each Hessian, as a change of units would, to the diagonal that was measured."""
        if sample.bend is None or not self._options.curvature:
            return
        seen = (sample.bend != 0) & ~self.kinked[:, None]
        diagonal = np.einsum("jii->ji", self.hessians)
        smaller = seen & (np.sign(sample.bend) * diagonal > np.abs(sample.bend))
        factor = np.sqrt(np.divide(sample.bend, diagonal, out=np.ones(seen.shape), where=smaller))
        self.hessians *= factor[:, :, None] * factor[:, None, :]
        self._bent |= seen
        diagonal[seen] = sample.bend[seen]


@compiled
def _update(
    hessians: np.ndarray,
    bent: np.ndarray,
    smooth: np.ndarray,
    step: Vector,
    change: Matrix,
    doubt: Matrix,
    scale: Vector,
) -> None:
    """Make each Hessian map `step` to its `change` of slope, as far as that is beyond `doubt`.

    The update is the symmetric rank-one, or Powell's symmetric Broyden where that is unstable.
    """
    n = step.size
    for j in range(len(hessians)):
        if not (smooth[j] and bent[j].any()):
            continue
        hessian = hessians[j]
        r = (change[j] - hessian @ step) * bent[j]
        if (np.abs(r) <= doubt[j]).all():
            continue
        s = step * bent[j] / scale
        along, length = (r * step).sum(), (s * s).sum()
        if length < 1e-14:
            continue
        stable = along**2 > 1e-2 * ((r * scale) ** 2).sum() * length
        w = r / along if stable else s / scale / length
        for a in range(n):
            for b in range(n):
                hessian[a, b] += r[a] * w[b] + w[a] * r[b] - along * w[a] * w[b]
