"""Turn a stock and its settings into the arrays and parameters that the equations take."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...stock import DataError, Stock
from ...stock.checks import check_choice, refuse_cells
from ...theory.sighting import When, sighting, to_next_year
from ..biology import name_in_stock
from .equations import Model, Year
from .parameters import SD_KINDS, Parameter, labels
from .settings import GROUPINGS, INDEX_GROUPINGS, StateSpaceSettings, check_ages, grouped

NO_FISH = 1e-30  # stands for 0 in a series that counts no age at all, which would have no log
STAND_IN = 1.0  # for a missing weight or proportion that the likelihood does not depend on


class Series(NamedTuple):
    """Something measured each year. The catch, the spawning biomass and padding have no name."""

    name: str | None = None
    age: int | str | None = None
    observed: np.ndarray | float = np.nan
    per_fish: np.ndarray | float = 1.0
    when: When = When(0.0, 0.0, 0.0)
    by_fishery: bool = False


@dataclass(frozen=True, eq=False)
class Problem:
    """All that a search needs. The parameters theta are logs, and artanh for the correlation."""

    years: pd.Index
    series: list[Series]
    model: Model
    data: Year
    parameters: list[Parameter]
    uses: np.ndarray  # years, by a year's parameters (see `equations.split`), by theta

    @cached_property
    def names(self) -> pd.Index:
        """The label of each parameter."""
        return labels(self.parameters)

    @cached_property
    def kinds(self) -> np.ndarray:
        """The kind of each parameter."""
        return np.array([parameter.kind for parameter in self.parameters])

    @cached_property
    def is_sd(self) -> np.ndarray:
        """Which parameters are standard deviations."""
        return np.isin(self.kinds, SD_KINDS)

    @cached_property
    def is_correlation(self) -> np.ndarray:
        """Which parameter is the correlation of the steps in F."""
        return self.kinds == "correlation"

    def by_year(self, theta: np.ndarray) -> np.ndarray:
        """Each year's parameters."""
        return self.uses @ theta


def _observations(stock: Stock, name: str) -> pd.DataFrame:
    """An index by year: a column for each of its ages that the stock has, or else its total."""
    index, oldest = stock.indices[name], stock.ages[-1]
    if index.at_age is None:
        return pd.DataFrame({"total": index.total})
    I = index.at_age.copy()
    if stock.plus_group and oldest in I:
        I[oldest] = I.loc[:, oldest:].sum(axis=1, skipna=False)
    return I[I.columns.intersection(stock.ages)]


def _measured_years(stock: Stock, name: str) -> list[int]:
    """The years in which an index has a value above 0, from where M starts to after the catch."""
    years_with_M = stock.natural_mortality.dropna().index
    first = stock.years[0]
    while first - 1 in years_with_M:
        first -= 1
    I = _observations(stock, name).loc[first : stock.years[-1] + 1]
    return I.index[(I > 0).any(axis=1)].tolist()


def usable(stock: Stock, name: str) -> bool:
    """Whether an index has any value above 0 in the years and ages of the model."""
    return bool(_measured_years(stock, name))


def _years(stock: Stock, indices: Sequence[str]) -> pd.Index:
    """To the year after the catch; from its first, or from an earlier survey if M goes back too."""
    first_survey = min(_measured_years(stock, name)[0] for name in indices)
    first = min(stock.years[0], first_survey)
    return pd.RangeIndex(first, stock.years[-1] + 2, name="year")


def closed_years(stock: Stock) -> pd.Index:
    """The years whose catch is 0 at every age that is ever caught. A gap is not a 0."""
    C = stock.catch_numbers
    ever_caught = (C > 0).any()
    return stock.years[(C.loc[:, ever_caught] == 0).all(axis=1)]


def _is_open(stock: Stock, years: pd.Index) -> np.ndarray:
    """Whether there is fishing in each year. The year after the catch follows the last."""
    is_open = ~years.isin(closed_years(stock))
    is_open[-1] = is_open[-2]
    return is_open


def unrecorded_ages(stock: Stock) -> list[int]:
    """The ages whose catch is missing in every year in which the fishery is open."""
    C = stock.catch_numbers.drop(closed_years(stock))
    return stock.ages[C.isna().all()].tolist()


def _f_groups(stock: Stock, settings: StateSpaceSettings) -> list[list[int]]:
    """The ages that share each F. An age that is in no group has an F of 0."""
    caught = stock.ages[(stock.catch_numbers > 0).any()].tolist()
    # Once fish are old enough to be caught, no record of a catch does not mean that there was none.
    unrecorded = [age for age in unrecorded_ages(stock) if age > caught[0]]
    groups: list[list[int]] = []
    for group in grouped("f_groups", settings.f_groups, sorted(caught + unrecorded)):
        if any(age in caught for age in group):
            groups.append(group)
        else:  # no catch measures its F, so it takes that of the age below
            groups[-1].extend(group)
    return groups


def _table(stock: Stock, years: pd.Index, name: str) -> np.ndarray:
    """Biology in the model's years. What is unknown before the catch is taken from its first."""
    values, table = to_next_year(stock, name), getattr(stock, name_in_stock(stock, name))
    before = table.reindex(years[: -len(values)])
    return np.vstack([np.where(before.isna(), values[0], before), values])


def _table_with_gaps(stock: Stock, years: pd.Index, needed: np.ndarray, name: str) -> np.ndarray:
    """The same for a table that may have gaps, except in the `needed` years and ages."""
    name = name_in_stock(stock, name)
    table = getattr(stock, name).copy()
    inside = table.loc[stock.years]
    if inside.notna().all(axis=None):
        return _table(stock, years, name)
    # A year outside the catch falls back on the nearest year inside it.
    nearest_years = np.clip(years, stock.years[0], stock.years[-1])
    needed_inside = pd.DataFrame(needed).groupby(nearest_years).any().to_numpy()
    why = "the value is missing, and an index's total needs it. Fill it in with stock.replace"
    refuse_cells(name, inside, inside.isna().to_numpy() & needed_inside, why)
    table.loc[stock.years] = inside.fillna(STAND_IN)
    return _table(stock.replace(**{name: table}), years, name)


def _spawners(stock: Stock, years: pd.Index) -> Series:
    """Spawning biomass. It is never observed, so the fit needs none of its tables to be whole."""
    needed = np.zeros((len(years), len(stock.ages)), bool)
    table = partial(_table_with_gaps, stock, years, needed)
    when = When(table("f_before_spawning"), table("m_before_spawning"), 0.0)
    return Series(per_fish=table("maturity") * table("spawning_weights"), when=when)


def _index_series(stock: Stock, name: str, years: pd.Index) -> Iterator[Series]:
    """Each age of an index, or else its total, as seen at the middle of its timing."""
    ones = np.ones((len(years), len(stock.ages)))
    for age, observed in _observations(stock, name).reindex(years).items():
        measured = (observed > 0).to_numpy()
        counted, _ = sighting(stock, name, age, years.to_numpy(), table=lambda _: ones)
        needed = measured[:, None] & (counted > 0)
        table = partial(_table_with_gaps, stock, years, needed)
        per_fish, when = sighting(stock, name, age, years.to_numpy(), table=table)
        impossible = years[measured & ~per_fish.any(axis=1)]
        if len(impossible):
            raise DataError(
                f"{name}, year {impossible[0]}: the total is above 0, but no fish of the stock "
                "adds to it. Check its total_ages, and that year's weights and maturity."
            )
        by_fishery = stock.indices[name].kind == "fishery" and age == "total"
        yield Series(name, age, observed.to_numpy(), per_fish, when.midway(), by_fishery)


def complete(stock: Stock, settings: StateSpaceSettings) -> StateSpaceSettings:
    """The settings with the indices filled in, after checking that they suit the stock."""
    if len(stock.years) < 4 or ((stock.catch_numbers > 0).any()).sum() < 2:
        raise DataError("catch_numbers: state_space needs 4 years, and catches at 2 ages or more.")
    for name in settings.indices or ():
        check_choice("indices", name, stock.indices)
        if not usable(stock, name):
            raise DataError(f"{name}: has no value above 0 in the years and ages of the catch.")
    in_use = (name for name, index in stock.indices.items() if index.in_use)
    if not (names := settings.indices or [name for name in in_use if usable(stock, name)]):
        raise DataError("state_space needs an index in use, in the years and ages of the catch.")
    for option in GROUPINGS + INDEX_GROUPINGS:
        words = getattr(settings, option)
        for name in words if isinstance(words, Mapping) else ():
            check_choice(option, name, stock.indices)
        check_ages(option, words, stock.ages.tolist())
    for year in settings.catch_factor_years:
        check_choice("catch_factor_years", year, stock.years)
    return settings.replace(indices=names)


def _views(M: np.ndarray, series: list[Series], least: int) -> tuple[list[int], np.ndarray]:
    """Which view each series has, and the views themselves, padded to at `least` so many.

    A view is three tables of years by ages: the fractions of F and of M that come before it, and
    whether it is selected as the catch is. Series share views to save JAX from repeating work.
    """
    views: list[np.ndarray] = []
    view_of_series = []
    for each in series:
        parts = each.when.f_before, each.when.m_before, each.by_fishery
        view = np.array([np.broadcast_to(part, M.shape) for part in parts], float)
        same = [i for i, other in enumerate(views) if np.array_equal(view, other)]
        view_of_series.append(same[0] if same else len(views))
        if not same:
            views.append(view)
    padding = [views[0]] * (least - len(views))
    return view_of_series, np.array(views + padding)


def _data(
    M: np.ndarray, is_open: np.ndarray, series: list[Series], f_group: np.ndarray, least_views: int
) -> tuple[Year, np.ndarray]:
    """Every year's data, and which of its views are a fishery's."""
    years, ages = M.shape
    observed = np.column_stack([np.broadcast_to(s.observed, years) for s in series])
    used = observed > 0  # a zero has no log, and counts as missing

    view_of_series, views = _views(M, series[ages:], least_views)
    f_before, m_before, by_fishery = views.transpose(1, 2, 0, 3)  # each is years, views, ages
    per_fish = np.zeros((years, len(view_of_series), len(views), ages))
    for j, each in enumerate(series[ages:]):
        counts = np.broadcast_to(each.per_fish, M.shape)
        has_fish = counts.any(axis=1, keepdims=True)
        per_fish[:, j, view_of_series[j]] = np.where(has_fish, counts, NO_FISH)

    spare = np.zeros((years, f_group.shape[1]), bool)
    spare[0] = ~f_group.any(axis=0)
    data = Year(
        M=M,
        is_open=is_open,
        per_fish=per_fish,
        f_before=f_before,
        m_before=m_before,
        observed=np.log(np.where(used, observed, 1)),
        used=used,
        has_next=np.arange(years) < years - 1,
        tied=np.zeros((years, ages - 1), bool),
        spare=spare,
    )
    return data, by_fishery[0, :, 0] > 0


def _one_years_parameters(
    settings: StateSpaceSettings, ages: list[int], series: list[Series], f_groups: list[list[int]]
) -> list[Parameter | None]:
    """The parameter in each place of `equations.split`. None means a log of 0."""

    def by_age(kind: str, option: str, ages: list[int], name: str | None = None) -> list[Parameter]:
        """The parameter of each age."""
        words = getattr(settings, option)
        if isinstance(words, Mapping):
            words = words.get(name, getattr(StateSpaceSettings, option))
        groups = grouped(option, words, ages)
        all_ages = len(groups) == 1
        return [Parameter(kind, name, tuple(group), all_ages) for group in groups for _ in group]

    # The catches and the spawning biomass come first among the series, and have no q.
    q: list[Parameter | None] = [None] * (len(ages) + 1)
    sd = [*by_age("sd catch", "catch_sd_groups", ages), None]
    for name in settings.indices or ():
        seen = [s.age for s in series if s.name == name and isinstance(s.age, int)]
        if seen:
            q += by_age("q", "q_groups", seen, name)
            sd += by_age("sd index", "index_sd_groups", seen, name)
        else:  # a total
            q.append(Parameter("q", name))
            sd.append(Parameter("sd index", name))
    padding = [None] * (len(series) - len(q))

    sd_N = [Parameter("sd recruitment"), *by_age("sd survival", "survival_sd_groups", ages[1:])]
    sd_F_at_age = dict(zip(ages, by_age("sd F", "f_sd_groups", ages), strict=True))
    sd_F = [sd_F_at_age[group[0]] if group else None for group in f_groups]
    several_groups = sum(1 for group in f_groups if group) > 1
    correlation = Parameter("correlation") if several_groups else None
    return [*q, *padding, *sd, *padding, *sd_N, *sd_F, correlation]


def _uses(
    places: list[Parameter | None],
    used: np.ndarray,
    years: pd.Index,
    factor_rows: list[int],
    ages: int,
) -> tuple[list[Parameter], np.ndarray]:
    """The parameters that some year has a use for, and the array `Problem.uses`.

    That array is 1 where a year's place holds a parameter. So one product hands the parameters out
    to the years, and another gathers their slopes.
    """
    series = used.shape[1]
    cells: dict[Parameter, list[tuple[int, int]]] = {}
    for place, usual in enumerate(places):
        for row, year in enumerate(years):
            if place < 2 * series and not used[row, place % series]:
                continue  # no observation, so no q and no SD
            is_factor = place < ages and row in factor_rows
            parameter = Parameter("catch factor", year=year) if is_factor else usual
            if parameter is not None:
                cells.setdefault(parameter, []).append((row, place))

    uses = np.zeros((len(years), len(places), len(cells)))
    for i, own_cells in enumerate(cells.values()):
        rows, columns = np.transpose(own_cells)
        uses[rows, columns, i] = 1
    uses[:, :ages] *= -1  # the reported catch is the true catch divided by the factor
    return list(cells), uses


def prepare(stock: Stock, settings: StateSpaceSettings, like: Problem | None = None) -> Problem:
    """The problem, padded to the size of one `like` it so as to use the same compilation."""
    years = _years(stock, settings.indices or ())
    ages = stock.ages.tolist()
    M = _table(stock, years, "natural_mortality")
    C = stock.catch_numbers.reindex(years)
    spawners = _spawners(stock, years)
    series = [Series(age=age, observed=C[age].to_numpy()) for age in ages]
    series.append(spawners)
    for name in settings.indices or ():
        series += _index_series(stock, name, years)
    f_groups = _f_groups(stock, settings)

    least_views = 0
    if like is not None and len(like.model.f_group) == len(ages):
        least_views = len(like.model.by_fishery)
        series += [spawners] * (len(like.series) - len(series))
        f_groups += [[]] * (like.model.f_group.shape[1] - len(f_groups))

    f_group = np.array([[age in group for group in f_groups] for age in ages], dtype=float)
    data, by_fishery = _data(M, _is_open(stock, years), series, f_group, least_views)
    model = Model(f_group, float(stock.plus_group), by_fishery)

    places = _one_years_parameters(settings, ages, series, f_groups)
    factor_rows = [years.get_loc(year) for year in settings.catch_factor_years]
    parameters, uses = _uses(places, data.used, years, factor_rows, len(ages))
    return Problem(years, series, model, data, parameters, uses)


def tie_unseen(problem: Problem) -> Problem:
    """The problem with each unseen cohort of the first year loosely tied to the age below it.

    The first year's states have no prior. A cohort that is never seen before it dies out or joins
    the plus group may then be best fitted by ln N = -infinity, and the integral does not exist.
    """
    data, ages = problem.data, problem.data.M.shape[1]
    counted = data.per_fish.any(axis=2)
    alone = counted & (counted.sum(axis=2, keepdims=True) == 1)
    seen = data.used[:, :ages] | (data.used[:, ages:, None] & alone).any(axis=1)
    if problem.model.plus_group:
        seen[1:, -1] = False
    tied = np.zeros_like(data.tied)
    tied[0] = [not seen.diagonal(a).any() for a in range(1, ages)]
    return replace(problem, data=data._replace(tied=tied))
