"""Restricted iterative generalised least squares for two outcomes with a shared centre intercept.

The likelihood splits into contrasts within each cell (a centre's arm) and each centre's cell means,
so after one pass over the patients the work grows only with the number of centres. Coefficients
are ordered by outcome, then column. A 2 x 2 covariance is the vector (first, cross, second).
"""

from dataclasses import dataclass

import numpy as np

from ceacore.numerics import BoolArray, FloatArray, IntArray

UNITS = np.array([[[1.0, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]])
SHARED = np.vstack([np.eye(2)] * 2)  # both of a centre's cells get its intercept
MOST_STEPS = 400


class NotConvergedError(Exception):
    pass


def as_matrix(vectors: FloatArray) -> FloatArray:
    return vectors[..., [[0, 1], [1, 2]]]


@dataclass(frozen=True, eq=False)
class Cells:
    counts: IntArray  # (centre, arm)
    groups: IntArray  # (centre, arm): which residual covariance each cell has
    means: FloatArray  # (centre, arm, columns + 2): the design's, then the outcomes'
    within: FloatArray  # (group, columns + 2, columns + 2): cross-products about the cell means

    @classmethod
    def of(cls, table: FloatArray, cell: IntArray, groups: IntArray) -> "Cells":
        """`cell` is 2 * centre + arm for each row of `table`."""
        counts = np.bincount(cell, minlength=groups.size)
        means = (
            np.column_stack([np.bincount(cell, x, groups.size) for x in table.T])
            / np.maximum(counts, 1)[:, None]
        )
        group = groups.ravel()[cell]
        centred = (table - means[cell])[np.argsort(group, kind="stable")]
        blocks = np.split(centred, np.cumsum(np.bincount(group, minlength=max(groups.max() + 1, 2)))[:-1])
        return cls(
            counts.reshape(-1, 2),
            groups,
            means.reshape(len(groups), 2, -1),
            np.array([x.T @ x for x in blocks]),
        )

    @property
    def freedom(self) -> FloatArray:
        return np.bincount(self.groups.ravel(), np.maximum(self.counts - 1, 0).ravel(), len(self.within))


class Fit:
    """Generalised least squares at given variances: a row for each group, then one for centres.

    Fixed centres are the limit of random ones as their variance grows, and ignore that last row.
    """

    def __init__(self, cells: Cells, variances: FloatArray, fixed: bool) -> None:
        self.cells, self.variances = cells, variances
        count, columns = len(cells.counts), cells.means.shape[2] - 2
        residual, centre = as_matrix(variances[:-1]), as_matrix(variances[-1])
        log_sizes = 2 * np.log(np.diagonal(np.linalg.cholesky(residual), axis1=1, axis2=2)).sum(axis=1)
        self._precisions = np.linalg.inv(residual)
        weights = np.zeros((count, 4, 4))
        weights[:, :2, :2], weights[:, 2:, 2:] = (
            cells.counts[..., None, None] * self._precisions[cells.groups]
        ).swapaxes(0, 1)
        total = SHARED.T @ weights @ SHARED
        widened = total if fixed else np.eye(2) + total @ centre
        self.centre_covariances = np.linalg.inv(widened) if fixed else centre @ np.linalg.inv(widened)
        pull = self.centre_covariances @ SHARED.T @ weights
        self._between = weights - weights @ SHARED @ pull

        self._design = np.einsum("ab,jkc->jkabc", np.eye(2), cells.means[..., :columns]).reshape(count, 4, -1)
        outcomes = cells.means[..., columns:].reshape(count, 4)
        weighted = (self._between @ self._design).reshape(4 * count, -1)
        xx, xy = cells.within[:, :columns, :columns], cells.within[:, :columns, columns:]
        gram = np.tensordot(self._precisions, xx, (0, 0)).swapaxes(1, 2).reshape(2 * columns, -1)
        gram += self._design.reshape(4 * count, -1).T @ weighted
        root = np.linalg.cholesky(gram)
        self.coefficient_root = np.linalg.inv(root).T
        self._inverse = self.coefficient_root @ self.coefficient_root.T
        self.coefficients = self._inverse @ (
            (xy @ self._precisions).sum(axis=0).T.ravel() + outcomes.ravel() @ weighted
        )

        self.residuals = outcomes - self._design @ self.coefficients
        self.centre_effects = (pull @ self.residuals[:, :, None])[:, :, 0]
        self.centre_pull = pull @ self._design  # how the centre effects fall as coefficients rise
        combine = np.vstack([-self.coefficients.reshape(2, -1).T, np.eye(2)])
        self._squares = combine.T @ cells.within @ combine
        self.deviance = float(
            (cells.counts * log_sizes[cells.groups]).sum()
            + np.linalg.slogdet(widened)[1].sum()
            + 2 * np.log(np.diag(root)).sum()
            + (self._precisions * self._squares).sum()
            + np.einsum("ja,jab,jb->", self.residuals, self._between, self.residuals)
        )

    def score_and_information(self) -> tuple[FloatArray, FloatArray]:
        cells, between = self.cells, self._between
        groups, columns = len(cells.within), cells.means.shape[2] - 2
        score, information = np.zeros((groups + 1, 3)), np.zeros((3 * groups + 3,) * 2)

        # Adding back the fitted part's variance is what makes the iteration restricted.
        fitted = np.tensordot(
            cells.within[:, :columns, :columns],
            self._inverse.reshape(2, columns, 2, columns),
            ((1, 2), (1, 3)),
        )
        surplus = self._squares + fitted - cells.freedom[:, None, None] * as_matrix(self.variances[:-1])
        score[:-1] = np.tensordot(self._precisions @ surplus @ self._precisions, UNITS, ((1, 2), (1, 2)))
        turned = self._precisions[:, None] @ UNITS
        places = np.arange(3 * groups).reshape(-1, 3)
        information[places[:, :, None], places[:, None, :]] = cells.freedom[:, None, None] * np.einsum(
            "gaxy,gbyx->gab", turned, turned
        )

        changes = np.zeros(
            (len(between), 9, 4, 4)
        )  # of a centre's covariance: by each arm's group, then by centres'
        for arm in (0, 1):
            block = slice(2 * arm, 2 * arm + 2)
            changes[:, 3 * arm : 3 * arm + 3, block, block] = UNITS / np.maximum(
                cells.counts[:, arm, None, None, None], 1
            )
        changes[:, 6:] = SHARED @ UNITS @ SHARED.T
        spread = (
            self.residuals[:, :, None] * self.residuals[:, None, :]
            + self._design @ self._inverse @ self._design.mT
        )
        owners = np.column_stack([cells.groups, np.full(len(between), groups)])
        places = (3 * owners[:, :, None] + np.arange(3)).reshape(-1, 9)
        np.add.at(
            score.ravel(), places, np.einsum("jaxy,jxy->ja", changes, between @ spread @ between - between)
        )
        turned = between[:, None] @ changes
        products = turned.reshape(-1, 9, 16) @ turned.mT.reshape(-1, 9, 16).mT
        np.add.at(information, (places[:, :, None], places[:, None, :]), products)
        return score.ravel() / 2, information / 2


def maximise(cells: Cells, start: FloatArray, free: BoolArray, fixed: bool) -> tuple[Fit, FloatArray]:
    """The REML fit, and the covariance of its variances. `free` marks the rows of `start` to estimate."""
    moving = np.repeat(free, 3)
    try:
        fit = Fit(cells, start, fixed)
        for _ in range(MOST_STEPS):
            score, information = fit.score_and_information()
            information = information[np.ix_(moving, moving)]
            root = np.linalg.inv(np.linalg.cholesky(information))
            covariance, here = root.T @ root, fit.variances.ravel()[moving]
            step = covariance @ score[moving]
            if not fixed:
                step = _keep_semidefinite(here + step, covariance) - here
            if step @ information @ step < 1e-11:
                if fixed:  # RIGLS reports the information with the centres' intercepts taken as known
                    information = Fit(cells, fit.variances, False).score_and_information()[1]
                    covariance = np.linalg.inv(information[np.ix_(moving, moving)])
                full = np.zeros((len(moving),) * 2)
                full[np.ix_(moving, moving)] = covariance
                return fit, full
            change = np.zeros(len(moving))
            change[moving] = step
            fit = _improve(fit, change.reshape(-1, 3), fixed)
    except np.linalg.LinAlgError:
        pass
    raise NotConvergedError


def _improve(fit: Fit, step: FloatArray, fixed: bool) -> Fit:
    """Halve the step while it lowers the likelihood. Where it overshoots, half may do better still."""
    best = None
    for halvings in range(30):
        try:
            trial = Fit(fit.cells, fit.variances + step / 2**halvings, fixed)
        except np.linalg.LinAlgError:
            continue
        if best and trial.deviance >= best.deviance:
            break
        if trial.deviance <= fit.deviance + 1e-12 * abs(fit.deviance):
            best = trial
    if best is None:
        raise NotConvergedError
    return best


def _keep_semidefinite(variances: FloatArray, covariance: FloatArray) -> FloatArray:
    """The nearest point, in the information metric, whose centre covariance is a covariance.

    Clipping eigenvalues uses the wrong metric, and often stalls short of the maximum.
    """
    centre = variances[-3:]
    if np.linalg.eigvalsh(as_matrix(centre))[0] >= 0:
        return variances
    metric = np.linalg.inv(covariance[-3:, -3:])
    angle, reach = 0.0, np.pi / 2
    for _ in range(6):  # the edge is s (cos, sin)(cos, sin)': zoom in on the best angle
        angles = angle + reach * np.linspace(-1, 1, 81)
        rays = np.column_stack([np.cos(angles) ** 2, np.cos(angles) * np.sin(angles), np.sin(angles) ** 2])
        along, lengths = rays @ metric @ centre, ((rays @ metric) * rays).sum(axis=1)
        best = int(np.argmax(along / np.sqrt(lengths)))
        angle, reach = angles[best], reach / 30
    nearest = rays[best] * max(along[best] / lengths[best], 0)
    moved = variances + covariance[:, -3:] @ metric @ (nearest - centre)
    moved[-3:] = nearest
    return moved
