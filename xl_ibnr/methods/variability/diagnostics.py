"""Checks of the chain ladder's assumptions: residuals, and the two tests of Mack (1994)."""

import math
import statistics
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xl_ibnr.errors import OutOfRangeError
from xl_ibnr.methods.core.arrays import Floats, as_triangle, divide, require_option
from xl_ibnr.methods.core.triangle import link_ratios
from xl_ibnr.methods.development.diagonals import calendar_index
from xl_ibnr.methods.development.factors import included_links
from xl_ibnr.methods.development.projection import as_single_triangle
from xl_ibnr.methods.variability.link_variance import fit_links
from xl_ibnr.methods.variability.odp import NO_SCALE, fit_odp

ResidualModel = Literal["mack", "odp"]

_DUST = 1e-12  # link ratios closer than this differ by rounding alone


class Significance(NamedTuple):
    """A test statistic, with its mean and standard deviation if the assumption holds."""

    statistic: float
    mean: float
    sd: float

    @property
    def p_value(self) -> float:
        """Two-sided, by the normal approximation."""
        return math.erfc(abs(self.statistic - self.mean) / self.sd / math.sqrt(2))


def triangle_residuals(
    triangle: ArrayLike, model: ResidualModel = "mack", ldfs: ArrayLike | None = None, include: ArrayLike | None = None
) -> Floats:
    """Standardised residuals; NaN where there is none.

    Mack's are (later - factor x earlier) / (sigma x sqrt(|earlier|)), shaped like the link ratios. The over-dispersed
    Poisson's are (increment - fitted) / sqrt(scale x |fitted|), shaped like the triangle.

    >>> triangle_residuals([[100, 150], [100, 170], [100, 160]]).round(6).ravel()
    array([-1.,  1.,  0.])
    """
    require_option(model, ResidualModel, "model")
    values = as_triangle(triangle)
    if model == "odp":
        fit = fit_odp(as_single_triangle(values), ldfs, include)
        if np.isnan(fit.scale):
            raise OutOfRangeError(NO_SCALE)
        return _standardised(fit.residuals, np.sqrt(fit.scale), np.sqrt(fit.sizes))
    links = fit_links(values, ldfs, include)
    ratios = _included_ratios(values, include)
    ratios = np.where((~np.isnan(ratios)).sum(axis=-2, keepdims=True) > 1, ratios, np.nan)
    weight = np.sqrt(np.abs(values[..., :-1]))
    residuals = (ratios - links.factors[..., None, :]) * weight * np.sign(values[..., :-1])
    return _standardised(residuals, np.sqrt(links.sigma_squared)[..., None, :], weight)


def _standardised(residuals: Floats, deviation: Floats, weight: Floats) -> Floats:
    """A perfect fit has residuals of zero, not rounding dust divided by rounding dust."""
    return np.where(np.abs(residuals) <= _DUST * weight, 0.0, divide(residuals, deviation))


def calendar_effect_test(triangle: ArrayLike, include: ArrayLike | None = None) -> Significance:
    """Do some diagonals hold mostly high or mostly low link ratios? Mack (1994), Appendix H.

    A link ratio is high or low against its age's median. The statistic adds up, over the diagonals, the smaller of
    the two counts, so a calendar effect makes it small. Mack rejects at 5%.

    >>> calendar_effect_test([[10, 20, 22, 23], [10, 15, 18, None], [10, 30, None, None], [10, None, None, None]])
    Significance(statistic=0.0, mean=1.0, sd=0.7071067811865476)
    """
    values = as_single_triangle(triangle)
    diagonal = calendar_index(values)[:, 1:]
    ranks = _centred_ranks(_included_ratios(values, include))
    middle = np.array([statistics.median(age[~np.isnan(age)].tolist() or [0.0]) for age in ranks.T])
    high, low = (
        np.bincount(diagonal[side], minlength=diagonal.max(initial=0) + 1) for side in (ranks > middle, ranks < middle)
    )
    mean, variance = np.sum([_moments_of_smaller_count(int(count)) for count in high + low], axis=0)
    if variance == 0:
        raise OutOfRangeError("triangle has too few link ratios that differ to test for calendar effects")
    return Significance(float(np.minimum(high, low).sum()), float(mean), math.sqrt(variance))


def _moments_of_smaller_count(tosses: int) -> tuple[float, float]:
    """The mean and variance of the smaller of the counts of heads and of tails."""
    if tosses < 2:
        return 0.0, 0.0
    shortfall = math.comb(tosses - 1, (tosses - 1) // 2) * tosses / 2**tosses
    return tosses / 2 - shortfall, tosses / 4 - shortfall**2


def ldf_correlation_test(triangle: ArrayLike, include: ArrayLike | None = None) -> Significance:
    """Does a high link ratio tend to be followed by a high one, or a low one? Mack (1994), Appendix G.

    The statistic is the mean of Spearman's correlations between neighbouring ages, each weighted by its pairs less
    one. Ties share their rank, and an age whose link ratios are all equal is left out. Mack rejects at 50%.

    >>> ldf_correlation_test([[10, 20, 22], [10, 15, 18], [10, 30, None]])
    Significance(statistic=-1.0, mean=0.0, sd=1.0)
    """
    ratios = _included_ratios(as_single_triangle(triangle), include)
    paired = ~np.isnan(ratios[:, :-1] + ratios[:, 1:])
    earlier, later = (
        np.nan_to_num(_centred_ranks(np.where(paired, side, np.nan))) for side in (ratios[:, :-1], ratios[:, 1:])
    )
    spread = np.sqrt((earlier**2).sum(axis=0) * (later**2).sum(axis=0))
    weights = np.where(spread > 0, paired.sum(axis=0) - 1, 0)
    if not weights.any():
        raise OutOfRangeError("triangle has too few link ratios that differ to test for correlation")
    correlation = np.nansum(weights * divide((earlier * later).sum(axis=0), spread)) / weights.sum()
    return Significance(float(correlation), 0.0, 1 / math.sqrt(weights.sum()))


def _included_ratios(triangle: Floats, include: ArrayLike | None) -> Floats:
    return np.where(included_links(triangle, include), link_ratios(triangle), np.nan)


def _centred_ranks(ratios: Floats) -> Floats:
    """Each link ratio's rank within its age, less the mean rank. Ties share theirs."""
    ranks = np.full(ratios.shape, np.nan)
    for age, column in enumerate(ratios.T):
        present = ~np.isnan(column)
        values = column[present]
        ordered = np.sort(values)
        below, not_above = np.searchsorted(ordered, values - _DUST), np.searchsorted(ordered, values + _DUST, "right")
        ranks[present, age] = (below + not_above - len(values)) / 2
    return ranks
