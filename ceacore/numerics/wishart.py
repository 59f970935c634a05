"""Wishart and inverse Wishart draws by Bartlett's decomposition, returned as square roots."""

import numpy as np

from ceacore.numerics import FloatArray


def _bartlett(rng: np.random.Generator, freedom: int, size: int, draws: int) -> FloatArray:
    factor = np.zeros((draws, size, size), order="F")
    diagonal = np.arange(size)
    factor[:, diagonal, diagonal] = np.sqrt(rng.chisquare(freedom - diagonal, (draws, size)))
    rows, columns = np.tril_indices(size, -1)
    factor[:, rows, columns] = rng.standard_normal((draws, len(rows)))
    return factor


def wishart_roots(rng: np.random.Generator, freedom: int, scale: FloatArray, draws: int) -> FloatArray:
    """Matrices R such that R R' is Wishart(freedom, scale)."""
    return np.linalg.cholesky(scale) @ _bartlett(rng, freedom, len(scale), draws)


def inverse_wishart_roots(
    rng: np.random.Generator, freedom: int, scale: FloatArray, draws: int
) -> FloatArray:
    """Matrices R such that R R' is inverse Wishart(freedom, scale)."""
    factor = _bartlett(rng, freedom, len(scale), draws)
    inverse = np.zeros_like(factor)
    for row, unit in enumerate(np.eye(len(scale))):  # forward substitution, all draws at once
        known = sum(factor[:, row, earlier, None] * inverse[:, earlier] for earlier in range(row))
        inverse[:, row] = (unit - known) / factor[:, row, row, None]
    return np.tensordot(inverse, np.linalg.cholesky(scale).T, 1).mT
