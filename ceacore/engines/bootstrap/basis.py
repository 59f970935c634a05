"""Covariates and outcomes on scales where cross-products keep their digits."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ceacore.data.arms import Arm
from ceacore.data.covariates import Design, require_estimable
from ceacore.formatting import quote
from ceacore.numerics import FloatArray
from ceacore.numerics.resampling import block_size, product_blocks, skip_products

# Blocks of resamples. Each has the cross-products of each arm's columns: the data's, then its resamples'.
Stacks = Callable[[], Iterator[list[FloatArray]]]


@dataclass(frozen=True, eq=False)
class Basis:
    arms: tuple[Arm, Arm]
    design: Design
    signs: FloatArray
    rotation: FloatArray  # makes the design's columns orthogonal and leaves the intercept at 1
    centre: FloatArray
    scale: FloatArray
    common_slopes: bool

    @classmethod
    def of(cls, arms: tuple[Arm, Arm], design: Design, signs: FloatArray, slopes: str) -> "Basis":
        matrix = np.vstack([arm.matrix for arm in arms])
        if slopes == "common":
            is_new = np.arange(len(matrix)) < arms[0].size
            terms = [design.terms[0], "the arm", *design.terms[1:]]
            require_estimable(np.insert(matrix, 1, is_new, axis=1), terms, "in this trial", "Remove it.")
        else:
            for arm in arms:
                remedy = "Use common slopes, merge rare categories, or remove the covariate."
                require_estimable(arm.matrix, design.terms, f"in arm {quote(arm.label)}", remedy)
        triangle = np.asarray(np.linalg.qr(matrix, mode="r"))
        outcomes = np.vstack([arm.outcomes[:, :2] for arm in arms])
        rotation = np.linalg.inv(triangle) * triangle[0, 0]
        return cls(
            arms,
            design,
            signs[:2],
            rotation,
            np.nanmean(outcomes, axis=0),
            np.nanstd(outcomes, axis=0),
            slopes == "common",
        )

    def columns(self, arm: Arm) -> FloatArray:
        """An arm's design columns, then its cost and effect."""
        return np.hstack([arm.matrix @ self.rotation, (arm.outcomes[:, :2] - self.centre) / self.scale])

    def resampled_products(self, rng: np.random.Generator, draws: int) -> Stacks:
        """Resamples are drawn again for each pass, since all their cross-products might not fit in memory."""
        start = copy.deepcopy(rng)

        def stacks() -> Iterator[list[FloatArray]]:
            (new, standard), first, second = (
                map(self.columns, self.arms),
                copy.deepcopy(start),
                copy.deepcopy(start),
            )
            if draws <= block_size(new.shape[1]):
                second = first
            else:
                skip_products(second, new, draws)
            data = [(columns.T @ columns)[None] for columns in (new, standard)]
            for blocks in zip(
                product_blocks(first, new, draws), product_blocks(second, standard, draws), strict=True
            ):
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
