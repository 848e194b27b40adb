"""What a blend is made from: standard estimates of each origin's unpaid, and signals of which to believe.

Nothing here refuses a thin book: a ratio with nothing to divide by takes a neutral value, and each is held within
bounds. No signal depends on the unit of the amounts or of the premium. After any change, refit the model with
benchmarks/range_blend_fit.py.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xl_ibnr.methods.core.arrays import Floats
from xl_ibnr.methods.core.triangle import at_latest_age, latest_age_index, latest_diagonal
from xl_ibnr.methods.variability.mack import mack

DECAY = 0.7  # the weight of a year, relative to the next one nearer
RUN_OFF = 0.6  # the share of what is unpaid that the three rules of thumb leave unpaid a year later
DOUBT_PER_ERROR = 1.5
FITTED_AGES = 10
EARLY_AGES = 4  # a book that is not thin pays something at each of these, however short its tail
ESTIMATES = (
    "paid Cape Cod",
    "reported Cape Cod",
    "paid chain ladder",
    "reported chain ladder",
    "case development",
    "case reserves",
    "latest payments",
    "expected loss",
)
PROJECTIONS = 5  # the first of ESTIMATES, which use the book's own pattern


class Evidence(NamedTuple):
    estimates: Floats  # by origin and ESTIMATES; zero for an origin that is blank or has reached the last age
    size: Floats  # of a book's estimates: the unit in which its figures are compared
    doubt: Floats  # from 0 to 1: how far a book's noise lets the blend stray from its own projections
    open_case: Floats  # by origin: the case reserves expected at the last age
    origin_signals: dict[str, Floats]
    book_signals: dict[str, Floats]


class _Projection(NamedTuple):
    """One triangle, projected to its last age."""

    latest: Floats
    developed: Floats
    expected: Floats  # from the premium and the loss ratios of the years nearby
    surprise: Floats  # by origin and step: the amount less what the factor predicted
    movement: Floats  # by origin and step: the sizes of the actual and the predicted change

    @property
    def chain_ladder(self) -> Floats:
        return self.latest / self.developed

    @property
    def cape_cod(self) -> Floats:
        return self.latest + self.expected * (1 - self.developed)

    def diagonal(self, age: ArrayLike) -> tuple[Floats, Floats]:
        """Each origin's surprise and movement in the step that ends at `age`."""
        step = np.arange(1, self.surprise.shape[-1] + 1) == np.asarray(age)[..., None]
        return np.nansum(self.surprise * step, axis=-1), np.nansum(self.movement * step, axis=-1)


def gather_evidence(paid: Floats, reported: Floats, premium: Floats | None) -> Evidence:
    age, last = latest_age_index(paid), paid.shape[-1] - 1
    developing = (age >= 0) & (age < last)
    exposure = np.where(age >= 0, _steady_exposure(reported) if premium is None else np.maximum(premium, 0), 0.0)
    by_paid, by_reported = _project(paid, exposure), _project(reported, exposure)
    case = by_reported.latest - by_paid.latest
    paid_per_case, left_per_case = _case_run_off(paid, reported)
    share = _average(paid[..., -1:], reported[..., -1:], 1.0).clip(0.3, 1.1)
    payments = np.diff(paid, axis=-1, prepend=0.0)
    years_left = np.clip(last - age, 1, FITTED_AGES - 1)
    paid_in_time = 1 - RUN_OFF**years_left
    estimates = developing[..., None] * np.stack(
        [
            by_paid.cape_cod - by_paid.latest,
            by_reported.cape_cod * share - by_paid.latest,
            by_paid.chain_ladder - by_paid.latest,
            by_reported.chain_ladder * share - by_paid.latest,
            case * paid_per_case,
            case * paid_in_time,
            np.fmax(at_latest_age(payments, paid), 0) * paid_in_time,
            (by_paid.expected + by_reported.expected) / 2 * RUN_OFF ** (age + 1) * paid_in_time,
        ],
        axis=-1,
    )
    sizes = np.abs(estimates[..., :PROJECTIONS]).mean(axis=-1) + np.abs(estimates[..., PROJECTIONS:]).mean(axis=-1) / 10
    size, totals = sizes.sum(axis=-1), estimates.sum(axis=-2)
    usual_case = _at_own_age(_average(reported - paid, reported, 0.0), paid, 0.0) * by_reported.latest
    extra_case = developing * (case - usual_case)
    early = np.where(exposure[..., None] > 0, payments, np.nan)[..., :EARLY_AGES]

    origin = {
        **_against(estimates, sizes, "of the origin"),
        "age": np.log1p(age.clip(0, FITTED_AGES - 2)),
        "first year": 1.0 * (age == 0),
        "years left": np.log(years_left),
        "share paid": 2 * by_paid.developed.clip(0, 1.2),
        "share reported": 2 * by_reported.developed.clip(0, 1.5),
        "paid against expected": 2 * _log(_ratio(by_paid.chain_ladder, by_paid.expected, 1.0), 0.3, 3),
        "reported against expected": 2 * _log(_ratio(by_reported.chain_ladder, by_reported.expected, 1.0), 0.3, 3),
        "premium against nearby": 2 * _log(_ratio(exposure * _nearby(exposure > 0), _nearby(exposure), 1.0), 0.3, 3),
        "case above usual in the origin": np.tanh(2 * _ratio(extra_case, sizes)),
        "latest reported surprise": np.tanh(2 * _ratio(by_reported.diagonal(age)[0], sizes)),
        "share of the book": _log(_ratio(sizes, size[..., None]), 0.005, 1) / 2,
    }
    book = {
        **_against(totals, size, "of the book"),
        **_steadiness("paid", paid, by_paid, size),
        **_steadiness("reported", reported, by_reported, size),
        "spread of the projections": _log(_ratio(totals[..., :PROJECTIONS].std(axis=-1), size), 0.03, 2),
        "case above usual in the book": np.tanh(3 * _ratio(extra_case.sum(axis=-1), size)),
        "unpaid against reported": _log(_ratio(size, np.abs(by_reported.latest).sum(axis=-1)), 0.01, 2),
        "share paid at the last age": 4 * _log(share[..., 0], 0.5, 1),
        "early ages with no payment": 4
        * _ratio((early <= 0).sum(axis=(-2, -1)), np.isfinite(early).sum(axis=(-2, -1))),
        "ages with nothing paid": 4 * (np.nansum(paid, axis=-2) <= 0).mean(axis=-1),
        "concentration in few origins": _log(_ratio((sizes**2).sum(axis=-1), size**2), 0.1, 1),
        "ages": np.full(size.shape, min(last + 1, FITTED_AGES) / 3),
        "origins at the last age": np.log((age == last).sum(axis=-1).clip(1, FITTED_AGES - 3)),
        "no premium": np.full(size.shape, float(premium is None)),
    }
    doubt = np.minimum(DOUBT_PER_ERROR * np.exp((book["paid Mack error"] + book["reported Mack error"]) / 2), 1)
    middle = estimates[..., :PROJECTIONS].mean(axis=-1, keepdims=True)
    estimates[..., PROJECTIONS:] = middle + doubt[..., None, None] * (estimates[..., PROJECTIONS:] - middle)
    return Evidence(estimates, size, doubt, case * left_per_case, origin, book)


def _steady_exposure(reported: Floats) -> Floats:
    """In place of premium: from the first year with a loss, the losses' rate of growth, as far as it explains them."""
    ultimate = _project(reported, np.ones(reported.shape[:-1])).chain_ladder
    years, known = np.arange(ultimate.shape[-1], dtype=float), ultimate > 0
    x, y = (
        known * (each - _ratio((known * each).sum(axis=-1), known.sum(axis=-1))[..., None])
        for each in (years, np.log(np.where(known, ultimate, 1.0)))
    )
    xx, xy, yy = (product.sum(axis=-1, keepdims=True) for product in (x * x, x * y, y * y))
    growth = _ratio(xy, xx) * _ratio(xy**2, xx * yy)
    return (np.cumsum(ultimate != 0, axis=-1) > 0) * np.exp(growth.clip(-0.3, 0.3) * years)


def _project(triangle: Floats, exposure: Floats) -> _Projection:
    before, after = triangle[..., :-1], triangle[..., 1:]
    factors = _average(after, before, 1.0).clip(0.5, 20)
    developed = 1 / _at_own_age(_onwards(factors), triangle, 1.0).clip(0.5, 50)
    latest = np.nan_to_num(latest_diagonal(triangle))
    expected = exposure * _ratio(_nearby(np.maximum(latest, 0)), _nearby(exposure * developed))
    predicted = before * factors[..., None, :]
    movement = np.abs(after - before) + np.abs(predicted - before)
    return _Projection(latest, developed, expected, after - predicted, movement)


def _case_run_off(paid: Floats, reported: Floats) -> tuple[Floats, Floats]:
    """For each unit of an origin's case reserves: what is paid up to the last age, and what is then still open."""
    case = reported - paid
    pays = _average(np.diff(paid, axis=-1), case[..., :-1], 0.5).clip(0, 5)
    stays = _average(case[..., 1:], case[..., :-1], 0.5).clip(0, 3)
    paid_later = np.zeros_like(paid[..., 0, :])
    for age in reversed(range(pays.shape[-1])):
        paid_later[..., age] = pays[..., age] + stays[..., age] * paid_later[..., age + 1]
    return _at_own_age(paid_later, paid, 0.0).clip(0, 20), _at_own_age(_onwards(stays), paid, 0.0).clip(0, 3)


def _steadiness(name: str, triangle: Floats, projection: _Projection, size: Floats) -> dict[str, Floats]:
    """How closely a triangle follows its factors, and how far its last two diagonals ran above them."""
    error = np.nan_to_num(mack(triangle, strict=False).total_se, nan=np.inf, posinf=np.inf)
    missed, moved = (np.nansum(np.abs(each), axis=(-2, -1)) for each in (projection.surprise, projection.movement))
    signals = {
        f"{name} Mack error": _log(_ratio(error, size), 0.02, 3),
        f"{name} roughness": _log(_ratio(missed, moved), 0.02, 1),
    }
    age = latest_age_index(triangle)
    # An origin that reached the last age earlier has no cell on these diagonals.
    age_now = (age + np.arange(age.shape[-1])).max(axis=-1, keepdims=True) - np.arange(age.shape[-1])
    for years_ago, when in enumerate(("this year", "last year")):
        surprise, movement = projection.diagonal(age_now - years_ago)
        signals[f"{name} drift {when}"] = np.tanh(5 * _ratio(surprise.sum(axis=-1), movement.sum(axis=-1)))
    return signals


def _against(estimates: Floats, size: Floats, whose: str) -> dict[str, Floats]:
    return {f"{name} {whose}": 2 * np.tanh(_ratio(estimates[..., k], size) - 1) for k, name in enumerate(ESTIMATES)}


def _average(amounts: Floats, bases: Floats, otherwise: float) -> Floats:
    """By age, the ratio of sums over the origins that have both, leaning on the newest."""
    both, weights = ~np.isnan(amounts + bases), DECAY ** np.arange(amounts.shape[-2])[::-1, None]
    amount, base = (np.where(both, each * weights, 0.0).sum(axis=-2) for each in (amounts, bases))
    return _ratio(amount, base, otherwise)


def _onwards(factors: Floats) -> Floats:
    """The product from each age to the last."""
    to_last: Floats = np.append(factors, np.ones_like(factors[..., :1]), axis=-1)
    return to_last[..., ::-1].cumprod(axis=-1)[..., ::-1]


def _at_own_age(by_age: Floats, triangle: Floats, if_blank: float) -> Floats:
    return np.nan_to_num(at_latest_age(by_age[..., None, :], triangle), nan=if_blank)


def _nearby(by_origin: ArrayLike) -> Floats:
    values = np.asarray(by_origin, dtype=float)
    origins = np.arange(values.shape[-1])
    return values @ DECAY ** np.abs(origins - origins[:, None])


def _ratio(amount: Floats, base: Floats, otherwise: float = 0.0) -> Floats:
    # Sums that cancel leave rounding errors, which must not pass for a base.
    usable = base > 1e-12 * np.abs(np.where(np.isfinite(amount), amount, 0.0))
    return np.where(usable, amount / np.where(usable, base, 1.0), otherwise)


def _log(ratio: Floats, least: float, most: float) -> Floats:
    return np.log(np.clip(ratio, least, most))
