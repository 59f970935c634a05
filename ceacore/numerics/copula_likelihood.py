"""Maximum likelihood for two generalized gamma margins and a copula, for many weightings at once.

Parameters are (beta, log sigma, shape) for each margin, then kappa. Derivatives are analytic, apart
from central differences in the shapes and in kappa.
"""

import numpy as np

from ceacore.numerics import BoolArray, FloatArray
from ceacore.numerics import generalized_gamma as gg
from ceacore.numerics.copulas import Copula

STEP = 1e-3
MOST_STEPS = 60
MOST_SHAPE = 12.0  # beyond this the fit is running off to a distribution with a hard edge


def _differences(below: FloatArray, at: FloatArray, above: FloatArray) -> tuple[FloatArray, FloatArray]:
    return (above - below) / (2 * STEP), (above - 2 * at + below) / STEP**2


class _Margin:
    def __init__(self, logs: FloatArray, parameters: FloatArray) -> None:
        beta, self.log_sigma, shape = parameters.T[:, :, None]
        self.rate = np.exp(-self.log_sigma)
        self.w = w = (logs - beta) * self.rate
        shapes = shape - STEP, shape, shape + STEP
        values, slopes = zip(*(gg.log_density(w, x) for x in shapes), strict=True)
        shares = [gg.cdf(w, x) for x in shapes]
        self.value, self.slope, self.bend = values[1], slopes[1], shape * slopes[1] - 1
        self.in_shape, self.shape_bend = _differences(*values)
        self.mixed = _differences(*slopes)[0]
        self.u, self.density = shares[1].clip(1e-60, 1 - 1e-16), np.exp(self.value)
        self.u_in_shape, self.u_shape_bend = _differences(*shares)
        self.du = np.stack([-self.density * self.rate, -self.density * w, self.u_in_shape], axis=1)

    def derivatives(
        self, weights: FloatArray, in_u: FloatArray, u_bend: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The weighted gradient and Hessian in this margin's parameters, given the copula's in u."""
        pull = in_u * self.density
        in_w = weights * (self.slope + pull)
        dw = np.stack([np.broadcast_to(-self.rate, self.w.shape), -self.w], axis=1)
        gradient = np.column_stack(
            [
                np.einsum("bkn,bn->bk", dw, in_w),
                (weights * (self.in_shape + in_u * self.u_in_shape)).sum(axis=1),
            ]
        )
        hessian = (self.du * (weights * u_bend)[:, None]) @ self.du.mT
        hessian[:, :2, :2] += (dw * (weights * (self.bend + pull * self.slope))[:, None]) @ dw.mT
        hessian[:, :2, 1] -= gradient[:, :2]
        hessian[:, :2, 2] += np.einsum("bkn,bn->bk", dw, weights * (self.mixed + pull * self.in_shape))
        hessian[:, 2, 2] += (weights * (self.shape_bend + in_u * self.u_shape_bend)).sum(axis=1)
        gradient[:, 1] -= weights.sum(axis=1)
        return gradient, hessian


def evaluate(
    copula: Copula, logs: FloatArray, weights: FloatArray, parameters: FloatArray
) -> list[FloatArray]:
    """The log-likelihood of logs (batch, 2, patients), its gradient and its Hessian. Invalid points give -inf."""
    with np.errstate(all="ignore"):
        first, second = _Margin(logs[:, 0], parameters[:, :3]), _Margin(logs[:, 1], parameters[:, 3:6])
        below, at, above = (copula(first.u, second.u, parameters[:, 6:] + x) for x in (-STEP, 0, STEP))
        value = (weights * (at[0] + sum(x.value - x.log_sigma for x in (first, second)))).sum(axis=1)
        gradient, hessian = np.empty((len(value), 7)), np.zeros((len(value), 7, 7))
        for place, margin in enumerate((first, second)):
            own = slice(3 * place, 3 * place + 3)
            gradient[:, own], hessian[:, own, own] = margin.derivatives(weights, at[1 + place], at[3 + place])
            mixed = (above[1 + place] - below[1 + place]) / (2 * STEP)
            hessian[:, own, 6] = np.einsum("bkn,bn->bk", margin.du, weights * mixed)
        hessian[:, :3, 3:6] = (first.du * (weights * at[5])[:, None]) @ second.du.mT
        gradient[:, 6], hessian[:, 6, 6] = (
            (weights * x).sum(axis=1) for x in _differences(below[0], at[0], above[0])
        )
        hessian = np.triu(hessian) + np.triu(hessian, 1).mT
        valid = np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
    return [np.where(valid, value, -np.inf), gradient, hessian]


def maximise(
    copula: Copula, logs: FloatArray, weights: FloatArray, start: FloatArray, tolerance: float
) -> tuple[FloatArray, FloatArray, FloatArray, BoolArray]:
    """Newton's method with backtracking. Returns parameters, log-likelihoods, Hessians and which converged."""
    parameters, converged = start.copy(), np.zeros(len(start), dtype=bool)
    value, gradient, hessian = evaluate(copula, logs, weights, parameters)
    active, damping = np.flatnonzero(np.isfinite(value)), np.ones(len(start))
    for _ in range(MOST_STEPS):
        sizes, vectors = np.linalg.eigh(-hessian[active])
        # Away from the maximum the curvature may have the wrong sign; its size still sets a sensible step.
        step = (
            vectors @ (vectors.mT @ gradient[active, :, None] / np.maximum(np.abs(sizes), 1e-6)[:, :, None])
        )[:, :, 0]
        done = (step * gradient[active]).sum(axis=1) < tolerance
        converged[active[done & (sizes[:, 0] > 0)]] = True
        parameters[active[done]] += step[done]
        going = (
            ~done
            & (damping[active] > 1e-4)
            & (np.abs(parameters[active][:, [2, 5]]).max(axis=1) < MOST_SHAPE)
        )
        active, step = active[going], step[going]
        if not len(active):
            break
        longest = np.abs(step / np.maximum(np.abs(parameters[active]) / 2, 1)).max(axis=1)
        trial = parameters[active] + step * (damping[active] / np.maximum(longest, 1))[:, None]
        found = evaluate(copula, logs[active], weights[active], trial)
        better = found[0] >= value[active] - tolerance
        for kept, new in zip((parameters, value, gradient, hessian), (trial, *found), strict=True):
            kept[active[better]] = new[better]
        damping[active] = np.where(better, 1, damping[active] / 3)
    return parameters, value, hessian, converged
