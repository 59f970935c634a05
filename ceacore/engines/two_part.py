"""The two-part model for utilities (Arrospide et al. 2018): full health, and disutility among the rest."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit

from ceacore.data.covariates import Covariate, Design, Profile, require_estimable
from ceacore.data.labels import find_column
from ceacore.data.limits import MAX_TERMS, check_stored
from ceacore.data.sample import Sample, read_sample
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED, check_draws, generator
from ceacore.errors import InputError, require_choice
from ceacore.formatting import counted, data_rows, quote, quoted_list
from ceacore.numerics import BoolArray, FloatArray
from ceacore.numerics.threads import single_threaded
from ceacore.results.estimate import Confidence, Estimate

VARIANCES = ("poisson", "gamma", "gaussian")
PARTS = ("full health", "disutility")
FULL = 1 - 1e-7  # single-precision files store 1 a little off
FEW_PEOPLE = 15  # below full health: robust standard errors from fewer are too small
Pairs = Sequence[tuple[str, str]]


def mean_of_parts(logit: FloatArray, log_disutility: FloatArray) -> FloatArray:
    """p + (1 - p)(1 - w), written so that it cannot pass 1."""
    return 1 - expit(-logit) * np.exp(np.minimum(log_disutility, 300))


@dataclass(frozen=True)
class Terms:
    """Which columns of a design one part uses. Each term is one column or the product of two."""

    names: tuple[str, ...]
    left: tuple[int, ...]
    right: tuple[int, ...]  # the intercept, for a term that is no product

    @classmethod
    def of(cls, design: Design, covariates: Sequence[str], interactions: Pairs) -> "Terms":
        owners = [None, *(covariate.name for covariate in design.covariates for _ in covariate.terms)]
        pairs = [(place, 0) for place, owner in enumerate(owners) if owner is None or owner in covariates]
        for first, second in interactions:
            if not {first, second} <= set(covariates):
                raise InputError(
                    f"The interaction of {quoted_list((first, second))} needs both as covariates of that part."
                )
            columns = [
                [place for place, owner in enumerate(owners) if owner == name] for name in (first, second)
            ]
            pairs += product(columns[0], columns[1])
        if len(pairs) > MAX_TERMS:
            raise InputError(
                f"These interactions make {len(pairs):,} terms, and the limit is {MAX_TERMS}. Use fewer."
            )
        names = [f"{design.terms[a]} × {design.terms[b]}" if b else design.terms[a] for a, b in pairs]
        return cls(tuple(names), tuple(a for a, _ in pairs), tuple(b for _, b in pairs))

    def columns(self, matrix: FloatArray) -> FloatArray:
        return matrix[..., self.left] * matrix[..., self.right]


@dataclass(frozen=True, eq=False)
class Part:
    terms: Terms
    coefficients: FloatArray
    covariance: FloatArray
    draws: FloatArray
    design_root: FloatArray  # R with R R' = inverse of X'X, among the people that this part is fitted to

    @property
    def cholesky(self) -> FloatArray:
        """Lower triangular: a draw is coefficients + cholesky @ z. The upper factor gives the wrong covariance."""
        return np.linalg.cholesky(self.covariance)


@dataclass(frozen=True, eq=False)
class TwoPartModel:
    """The model of utility, as fitted by `fit_two_part`. Each of its tables names the part as well as the term.

    Attributes
    ----------
    method : str
        How its intervals are made.
    notes : tuple of str
        What to bear in mind.
    """

    _parts: tuple[Part, Part] = field(repr=False)
    design: Design = field(repr=False)
    method: str
    notes: tuple[str, ...]

    def utility_draws(self, profile: Profile | None = None) -> FloatArray:
        """Mean utility at a profile in each draw.

        Parameters
        ----------
        profile : mapping, optional
            A value for each covariate.

        Returns
        -------
        ndarray
        """
        row = self.design.row({} if profile is None else profile)
        return mean_of_parts(*(part.draws @ part.terms.columns(row) for part in self._parts))

    def mean_utility(
        self, profile: Profile | None = None, *, level: float = 0.95, side: str = "both"
    ) -> Estimate:
        """Mean utility at a profile, with a percentile interval.

        Parameters
        ----------
        profile : mapping, optional
            A value for each covariate.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        given = {} if profile is None else profile
        value = mean_of_parts(
            *(part.coefficients @ part.terms.columns(self.design.row(given)) for part in self._parts)
        )
        notes = tuple(self.design.outside_range(given))
        # The inverse of a profile's leverage is the number of people whose plain mean would be as precise.
        row = self.design.row(given)
        people = min(1 / ((part.terms.columns(row) @ part.design_root) ** 2).sum() for part in self._parts)
        if people < FEW_PEOPLE:
            notes += (
                f"This profile rests on the equal of only {counted(max(round(people), 1), 'person', 'people')}, "
                "so its interval is likely to be too narrow.",
            )
        return Confidence(level, side).from_draws(
            float(value), self.utility_draws(given), f"{self.method}; percentile interval", notes
        )

    def coefficients(self) -> pd.DataFrame:
        """Each term of both parts, with its standard error.

        Returns
        -------
        DataFrame
        """
        blocks = [
            pd.DataFrame(
                {
                    "part": name,
                    "term": part.terms.names,
                    "value": part.coefficients,
                    "se": np.sqrt(np.diag(part.covariance)),
                }
            )
            for name, part in zip(PARTS, self._parts, strict=True)
        ]
        return pd.concat(blocks, ignore_index=True)

    def covariance(self) -> pd.DataFrame:
        """The coefficients' covariance. The two parts are independent.

        Returns
        -------
        DataFrame
        """
        return self._block_diagonal([part.covariance for part in self._parts])

    def cholesky(self) -> pd.DataFrame:
        """The lower Cholesky factor of `covariance()`.

        Returns
        -------
        DataFrame
        """
        return self._block_diagonal([part.cholesky for part in self._parts])

    def draws(self) -> pd.DataFrame:
        """Correlated draws of the coefficients, with a row for each draw.

        Returns
        -------
        DataFrame
        """
        return pd.DataFrame(np.hstack([part.draws for part in self._parts]), columns=self._titles)

    @property
    def _titles(self) -> list[str]:
        return [
            f"{name}: {term}"
            for name, part in zip(PARTS, self._parts, strict=True)
            for term in part.terms.names
        ]

    def _block_diagonal(self, blocks: list[FloatArray]) -> pd.DataFrame:
        corner = np.zeros((len(blocks[0]), len(blocks[1])))
        return pd.DataFrame(
            np.block([[blocks[0], corner], [corner.T, blocks[1]]]), self._titles, self._titles
        ).rename_axis("term")


def parts_of(model: TwoPartModel) -> tuple[Part, Part]:
    return model._parts


@single_threaded()
def fit_two_part(
    frame: pd.DataFrame,
    *,
    utility: str,
    covariates: Sequence[str] = (),
    interactions: Pairs = (),
    disutility_covariates: Sequence[str] | None = None,
    disutility_interactions: Pairs | None = None,
    categories: Sequence[str] = (),
    variance: str = "poisson",
    draws: int = DEFAULT_DRAWS,
    seed: int = DEFAULT_SEED,
) -> TwoPartModel:
    """A logit for utility = 1, and a log-link GLM with robust covariance for 1 - utility among the rest.

    Parameters
    ----------
    frame : DataFrame
        One row for each person.
    utility : str
        The column of utilities.
    covariates : sequence of str
        For the chance of full health.
    interactions : sequence of (str, str)
        Pairs of those covariates. A number paired with itself is its square.
    disutility_covariates, disutility_interactions : sequence, optional
        For the second part, which has the first's unless it is given its own covariates.
    categories : sequence of str
        Numeric covariates to treat as categories, as text ones always are.
    variance : str
        The second part's variance function: "poisson", "gamma" or "gaussian".
    draws : int
        How many draws to make.
    seed : int
        The same seed gives the same numbers, on any number of cores.

    Returns
    -------
    TwoPartModel

    Examples
    --------
    >>> import ceacore as cea
    >>> model = cea.fit_two_part(cea.example("health-survey"), utility="utility", covariates=["age"])
    >>> round(model.mean_utility({"age": 60}).value, 2)
    0.93
    """
    require_choice("The variance", variance, VARIANCES)
    if disutility_covariates is None:
        disutility_covariates = covariates
        disutility_interactions = interactions if disutility_interactions is None else disutility_interactions
    frame = frame.rename(columns=str)

    def named(names: Sequence[str]) -> list[str]:
        return [str(find_column(frame, name, "covariate")) for name in names]

    sample = read_sample(
        frame, utility, list(dict.fromkeys(named([*covariates, *disutility_covariates]))), categories
    )
    notes, rng = sample.notes + check_draws(draws) + _small_categories(sample), generator(seed)
    terms = [
        Terms.of(sample.design, named(names), [(a, b) for a, b in map(named, pairs or ())])
        for names, pairs in ((covariates, interactions), (disutility_covariates, disutility_interactions))
    ]
    check_stored(draws, sum(len(x.names) for x in terms))
    first, second = (
        Part(
            x,
            b,
            v,
            b + rng.standard_normal((draws, len(b))) @ np.linalg.cholesky(v).T,
            np.linalg.inv(np.linalg.qr(x.columns(people))[1]),
        )
        for x, (b, v), people in zip(
            terms,
            fit_parts(sample, terms, variance),
            (sample.matrix, sample.matrix[sample.values < FULL]),
            strict=True,
        )
    )
    return TwoPartModel(
        (first, second), sample.design, f"two-part model, {variance} variance, Cholesky draws", notes
    )


def fit_parts(sample: Sample, terms: Sequence[Terms], variance: str) -> list[tuple[FloatArray, FloatArray]]:
    """Each part's coefficients and their covariance."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    full = _full_health(sample)
    log = families.links.Log()
    second = {"poisson": families.Poisson, "gamma": families.Gamma, "gaussian": families.Gaussian}[variance](
        log
    )
    models = (
        (
            terms[0].columns(sample.matrix),
            full.astype(float),
            families.Binomial(),
            "nonrobust",
            "in this sample",
        ),
        (
            terms[1].columns(sample.matrix[~full]),
            1 - sample.values[~full],
            second,
            "HC0",
            "among those below full health",
        ),
    )
    fits: list[tuple[FloatArray, FloatArray]] = []
    for names, (matrix, outcome, family, errors, where) in zip((x.names for x in terms), models, strict=True):
        require_estimable(matrix, names, where, "Remove it, or merge categories.")
        if not np.ptp(outcome):
            raise InputError(
                f"Everyone below full health has the same {quote(sample.name)}, so disutility cannot be modelled."
            )
        # On orthogonal columns, with a relative tolerance, a covariate's size cannot stop a sound fit converging.
        basis, triangle = np.linalg.qr(matrix)
        basis, back = basis * np.sqrt(len(basis)), np.linalg.inv(triangle) * np.sqrt(len(basis))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # separation and convergence are checked below, with remedies
            fit = GLM(outcome, basis, family).fit(cov_type=errors, atol=1e-11, rtol=1e-13, maxiter=300)
        if not fits and np.abs(basis @ fit.params).max() > 9:
            _require_mixed_categories(sample, names, full)
            _require_overlap(matrix, full, names)
        covariance = back @ np.asarray(fit.cov_params()) @ back.T
        scale = np.sqrt(np.abs(np.diag(covariance)))
        if not (
            fit.converged
            and scale.all()
            and np.linalg.eigvalsh(covariance / np.outer(scale, scale))[0] > 1e-14
        ):
            raise InputError(
                f"The fit {where} has no stable estimate. Merge rare categories, centre large covariates that "
                "are in interactions, or use fewer terms."
            )
        fits.append((back @ np.asarray(fit.params), covariance))
    return fits


def _members(sample: Sample, covariate: Covariate) -> dict[str, BoolArray]:
    """Who is in each category, or has each value of a covariate with two."""
    block = sample.matrix[:, [sample.design.terms.index(term) for term in covariate.terms]]
    if covariate.is_binary:
        return {f"{covariate.name} = {x:g}": block[:, 0] == x for x in (covariate.low, covariate.high)}
    groups = [block.sum(axis=1) == 0, *block.T.astype(bool)]
    return {f"{covariate.name} = {level}": x for level, x in zip(covariate.levels, groups, strict=False)}


def _small_categories(sample: Sample) -> tuple[str, ...]:
    return tuple(
        f"{quote(name)} has only {counted(int(members.sum()), 'person', 'people')}, {count} of them below full "
        "health, so its intervals and draws are likely to be too narrow. Merge it with another category."
        for covariate in sample.design.covariates
        for name, members in _members(sample, covariate).items()
        if (count := int((sample.values[members] < FULL).sum())) < FEW_PEOPLE
    )


def _full_health(sample: Sample) -> BoolArray:
    if (above := sample.values > 2 - FULL).any():
        raise InputError(
            f"Column {quote(sample.name)} has {counted(int(above.sum()), 'utility value')} above 1, such as "
            f"{quote(sample.values[above][0])} in {data_rows(sample.rows[above])}. Utilities end at 1: check the scale."
        )
    full = sample.values >= FULL
    if full.all() or not full.any():
        who = "Everybody" if full.any() else "Nobody"
        raise InputError(
            f"{who} is in full health ({quote(sample.name)} = 1), and a two-part model needs both kinds of people."
        )
    return full


def _require_mixed_categories(sample: Sample, terms: Sequence[str], full: BoolArray) -> None:
    """The commonest cause of separation, named by its category even if that is the reference one."""
    for covariate in sample.design.covariates:
        if covariate.levels and covariate.terms[0] in terms:
            for name, members in _members(sample, covariate).items():
                if full[members].all() or not full[members].any():
                    raise InputError(
                        f"Full health is separated by {quote(name)}: "
                        f"{'all' if full[members].any() else 'none'} of its {members.sum():,} people have "
                        f"it, so its odds "
                        "cannot be estimated. Merge that category, or drop the covariate from the first part."
                    )


def _require_overlap(matrix: FloatArray, full: BoolArray, names: Sequence[str]) -> None:
    """The logit has no maximum if some direction sorts people by full health without a single error."""
    from scipy.optimize import linprog

    scaled = np.column_stack(
        [matrix[:, 0], (matrix[:, 1:] - matrix[:, 1:].mean(axis=0)) / matrix[:, 1:].std(axis=0)]
    )
    signed = np.unique(scaled * np.where(full, 1, -1)[:, None], axis=0)
    best = linprog(-signed.sum(axis=0), A_ub=-signed, b_ub=np.zeros(len(signed)), bounds=(-1, 1))
    if best.success and best.fun < -1e-5:
        culprits = [name for name, weight in zip(names[1:], best.x[1:], strict=True) if abs(weight) > 1e-5]
        raise InputError(
            f"Full health is separated by {quoted_list(culprits)}: beyond some value, everybody or nobody has it, so "
            "its odds cannot be estimated. Merge those categories, or drop the term from the first part."
        )
