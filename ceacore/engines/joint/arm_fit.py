"""One arm's least-squares fit, and three kinds of uncertainty about it."""

from dataclasses import dataclass

import numpy as np

from ceacore.numerics import FloatArray
from ceacore.numerics.wishart import inverse_wishart_roots, wishart_roots

# Coefficients (stack, terms, outcomes) and covariances (stack, outcomes, outcomes).
Stack = tuple[FloatArray, FloatArray]


@dataclass(frozen=True, eq=False)
class ArmFit:
    coefficients: FloatArray  # (terms, outcomes)
    covariance: FloatArray
    design_root: FloatArray  # R with R R' = inverse of W'W
    size: int

    @classmethod
    def least_squares(cls, matrix: FloatArray, outcomes: FloatArray) -> "ArmFit":
        orthogonal, triangle = np.linalg.qr(matrix)
        root = np.linalg.inv(triangle)
        projected = orthogonal.T @ outcomes
        residuals = outcomes - orthogonal @ projected
        return cls(root @ projected, residuals.T @ residuals / (len(matrix) - len(root)), root, len(matrix))

    @property
    def freedom(self) -> int:
        return self.size - len(self.design_root)

    def fiducial(self, rng: np.random.Generator, draws: int) -> Stack:
        roots = inverse_wishart_roots(rng, self.freedom, self.freedom * self.covariance, draws)
        return self._around(rng, roots, draws), _times(roots, roots.mT)

    def parametric_bootstrap(self, rng: np.random.Generator, draws: int) -> Stack:
        roots = wishart_roots(rng, self.freedom, self.covariance / self.freedom, draws)
        return self._around(rng, np.linalg.cholesky(self.covariance), draws), _times(roots, roots.mT)

    def directions(self) -> Stack:
        """Independent changes of one standard error that together have the estimates' covariance."""
        terms, outcomes = self.coefficients.shape
        root = np.linalg.cholesky(self.covariance)
        slopes = np.einsum("ti,oj->ijto", self.design_root, root).reshape(-1, terms, outcomes)
        # A standard Wishart over v has variance 2/v on the diagonal and 1/v off it.
        left, right = np.triu_indices(outcomes)
        products = np.einsum("ak,bk->kab", root[:, left], root[:, right])
        weights = np.where(left == right, np.sqrt(0.5), 1) / np.sqrt(self.freedom)
        spreads = (products + products.mT) * weights[:, None, None]
        return (
            np.concatenate([slopes, np.zeros((len(spreads), terms, outcomes))]),
            np.concatenate([np.zeros((len(slopes), outcomes, outcomes)), spreads]),
        )

    def _around(self, rng: np.random.Generator, roots: FloatArray, draws: int) -> FloatArray:
        terms, outcomes = self.coefficients.shape
        scores = rng.standard_normal((draws, outcomes * terms))
        # By outcome, term and draw, so that each parameter's draws lie side by side.
        noise = self.design_root @ scores.T.reshape(outcomes, terms, draws)
        drawn = np.einsum("dij,jtd->itd", np.broadcast_to(roots, (draws, outcomes, outcomes)), noise)
        drawn += self.coefficients.T[..., None]
        return drawn.T


def _times(left: FloatArray, right: FloatArray) -> FloatArray:
    """A product for each draw. With the draws side by side, this is several times faster than matmul."""
    return np.einsum("...ij,...jk->...ik", np.asfortranarray(left), np.asfortranarray(right), order="F")
