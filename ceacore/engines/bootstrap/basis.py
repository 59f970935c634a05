"""Covariates and outcomes on scales where cross-products keep their digits."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from ceacore.data.arms import Arm
from ceacore.data.covariates import Design, require_estimable
from ceacore.data.trial import Trial, equations
from ceacore.formatting import quote
from ceacore.numerics import FloatArray
from ceacore.numerics.resampling import block_size, product_blocks, skip_products

# Blocks of resamples. Each has the cross-products of each arm's columns: the data's, then its resamples'.
Stacks = Callable[[], Iterator[list[FloatArray]]]


@dataclass(frozen=True, eq=False)
class Basis:
    arms: tuple[Arm, ...]
    design: Design
    signs: FloatArray
    rotation: FloatArray  # makes the design's columns orthogonal and leaves the intercept at 1
    centre: FloatArray
    scale: FloatArray
    common_slopes: bool
    # For cost and for effect, the combinations of rotated columns that adjust it. None if all adjust both.
    spaces: tuple[FloatArray, ...] | None

    @classmethod
    def of(cls, trial: Trial, arms: tuple[Arm, ...], design: Design, slopes: str) -> "Basis":
        matrix = np.vstack([arm.matrix for arm in arms])
        if slopes == "common":
            owners = np.repeat(np.eye(len(arms)), [arm.size for arm in arms], axis=0)[:, :-1]
            terms = [design.terms[0], *["the arm"] * owners.shape[1], *design.terms[1:]]
            require_estimable(
                np.hstack([matrix[:, :1], owners, matrix[:, 1:]]), terms, "in this trial", "Remove it."
            )
        else:
            for arm in arms:
                remedy = "Use common slopes, merge rare categories, or remove the covariate."
                require_estimable(arm.matrix, design.terms, f"in arm {quote(arm.label)}", remedy)
        triangle = np.asarray(np.linalg.qr(matrix, mode="r"))
        outcomes = np.vstack([arm.outcomes[:, :2] for arm in arms])
        rotation = np.linalg.inv(triangle) * triangle[0, 0]
        used = equations(trial, design)
        return cls(
            arms,
            design,
            trial.signs[:2],
            rotation,
            np.nanmean(outcomes, axis=0),
            np.nanstd(outcomes, axis=0),
            slopes == "common",
            None
            if used is None
            else tuple(scipy.linalg.block_diag(1, np.linalg.qr(triangle[1:, own][:, 1:])[0]) for own in used),
        )

    def columns(self, arm: Arm) -> FloatArray:
        """An arm's design columns, then its cost and effect."""
        return np.hstack([arm.matrix @ self.rotation, (arm.outcomes[:, :2] - self.centre) / self.scale])

    def resampled_products(self, rng: np.random.Generator, draws: int) -> Stacks:
        """Resamples are drawn again for each pass, since all their cross-products might not fit in memory."""
        start = copy.deepcopy(rng)

        def stacks() -> Iterator[list[FloatArray]]:
            arms, walker, streams = list(map(self.columns, self.arms)), copy.deepcopy(start), []
            for columns in arms:  # each arm's resamples follow the last arm's in one stream
                if draws <= block_size(columns.shape[1]):
                    streams.append(product_blocks(walker, columns, draws))
                else:
                    streams.append(product_blocks(copy.deepcopy(walker), columns, draws))
                    skip_products(walker, columns, draws)
            data = [(columns.T @ columns)[None] for columns in arms]
            for blocks in zip(*streams, strict=True):
                yield [np.concatenate(parts) for parts in zip(data, blocks, strict=True)]

        return stacks

    def freedom_of(self, contrasts: FloatArray) -> float:
        """The degrees of freedom of the draws' covariance, which rests on few patients where few carry weight.

        It is that of the Wishart matrix with the same total variance, given normal errors.
        """
        matrices = [arm.matrix @ self.rotation for arm in self.arms]
        weights = np.vstack([x @ np.linalg.lstsq(x.T @ x, contrasts.T)[0] for x in matrices])
        leverage, count = (np.linalg.qr(weights)[0] ** 2).sum(axis=1), len(contrasts)
        return float(count * (count + 1) / (2 * leverage @ leverage))
