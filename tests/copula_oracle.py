"""The copula likelihood written out plainly. The benchmarks use it too."""

import numpy as np
from scipy.special import gammainc, gammaln


def negative_log_likelihood(parameters, values):
    """Frank's copula, for positive shapes."""
    total, shares = 0, []
    for (beta, log_sigma, shape), t in zip(parameters[:6].reshape(2, 3), values.T, strict=True):
        k = shape**-2
        x = k * np.exp(shape * (np.log(t) - beta) / np.exp(log_sigma))
        total += np.sum(np.log(abs(shape) / t) - log_sigma - gammaln(k) + k * np.log(x) - x)
        shares.append(gammainc(k, x))
    kappa, (a, b) = parameters[6], np.exp(-parameters[6] * np.array(shares))
    return -total - np.log(kappa * a * b * -np.expm1(-kappa) / (np.exp(-kappa) + a * b - a - b) ** 2).sum()
