"""Wishart and inverse Wishart draws by Bartlett's decomposition, returned as square roots."""

import numpy as np

from ceacore.numerics import FloatArray


def _bartlett(rng: np.random.Generator, freedom: int, size: int, draws: int) -> FloatArray:
    factor = np.zeros((draws, size, size), order="F")
    diagonal = np.sqrt(rng.chisquare(freedom - np.arange(size), (draws, size)))
    below = iter(rng.standard_normal((draws, size * (size - 1) // 2)).T)
    for row in range(size):
        factor[:, row, row] = diagonal[:, row]
        for column in range(row):
            factor[:, row, column] = next(below)
    return factor


def wishart_roots(rng: np.random.Generator, freedom: int, scale: FloatArray, draws: int) -> FloatArray:
    """Matrices R such that R R' is Wishart(freedom, scale)."""
    return np.linalg.cholesky(scale) @ _bartlett(rng, freedom, len(scale), draws)


def inverse_wishart_roots(
    rng: np.random.Generator, freedom: int, scale: FloatArray, draws: int
) -> FloatArray:
    """Matrices R such that R R' is inverse Wishart(freedom, scale)."""
    factor = _bartlett(rng, freedom, len(scale), draws)
    inverse, root = np.empty_like(factor), np.linalg.cholesky(scale)
    for row in range(len(scale)):  # forward substitution, all draws at once
        known = sum(factor[:, row, earlier] * inverse[:, :, earlier].T for earlier in range(row))
        inverse[:, :, row] = ((root[:, row, None] - known) / factor[:, row, row]).T
    return inverse
