"""What can be learnt about the data before any model is fitted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .catch import sum_of_products
from .printing import listed
from .stock import OLDER_TABLES, SPLIT_TABLES, TABLES, Stock

# Rules of thumb for what is worth a look. They are not tests of significance.
PRODUCT_TOLERANCE = 0.1
WEAK_TRACKING = 0.3
FEWEST_PAIRS = 5
HEAVY_KG = 50  # few fish average more at any age, and most average more than 50 g at some age
OTHER_UNIT = 100  # two weights of the same fish that differ by this factor are in different units


@dataclass(frozen=True, eq=False, repr=False)
class DataCheck:
    """The result of `check_data`.

    Attributes
    ----------
    catch
        By year: the ``sum_of_products`` of numbers and weights, the reported ``total_catch``,
        both in tonnes, and their ``ratio``. A stock with the weights of both its ``landings`` and
        its ``discards`` has their tonnes too, in which unweighed fish count for nothing.
    gaps
        For each table and index: the count of ``cells``, and of those ``missing`` or ``zero``.
    tracking
        For each index and age: the ``correlation`` of the log index with the same cohorts' a
        year later, and the number of ``pairs`` behind it.
    findings
        What deserves a look, in words.
    """

    catch: pd.DataFrame
    gaps: pd.DataFrame
    tracking: pd.DataFrame
    findings: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join(self.findings) or "The check found nothing that needs a look."


def _catch(stock: Stock) -> pd.DataFrame:
    C = stock.catch_numbers
    products = sum_of_products(stock)
    total = pd.Series(stock.total_catch, index=stock.years, dtype=float)
    table = pd.DataFrame({"sum_of_products": products, "total_catch": total})
    table["ratio"] = products / total
    if stock.landed_fraction is None:
        return table
    if stock.landings_weights is None or stock.discards_weights is None:
        return table
    landed = (C * stock.landed_fraction.loc[stock.years]).mask(C == 0, 0)
    table["landings"] = _tonnes(landed, stock.landings_weights)
    table["discards"] = _tonnes(C - landed, stock.discards_weights)
    return table


def _tonnes(numbers: pd.DataFrame, weights: pd.DataFrame) -> pd.Series:
    return (numbers * weights.loc[numbers.index].fillna(0)).sum(axis=1, skipna=False)


def _tables(stock: Stock) -> Iterator[tuple[str, pd.DataFrame]]:
    for name in ("catch_numbers", *TABLES, *SPLIT_TABLES):
        if getattr(stock, name) is not None:
            yield name, getattr(stock, name).loc[stock.years]
    for name, index in stock.indices.items():
        yield f"index {name}", pd.DataFrame(index.total if index.at_age is None else index.at_age)
        if index.weights is not None:
            yield f"index {name} weights", index.weights


def _tracking(stock: Stock) -> pd.DataFrame:
    rows = []
    for name, index in stock.indices.items():
        if index.at_age is None:
            continue
        # A plus group mixes cohorts, so it cannot follow one.
        I = index.at_age.iloc[:, : -1 if index.plus_group else None]
        log_I = np.log(I.where(I > 0))
        next_year = log_I.set_axis(log_I.index - 1)
        for age in I.columns.intersection(I.columns - 1):
            pairs = pd.concat([log_I[age], next_year[age + 1]], axis=1).dropna()
            rows.append((name, age, pairs.corr(min_periods=FEWEST_PAIRS).iat[0, 1], len(pairs)))
    columns = ["index", "age", "correlation", "pairs"]
    return pd.DataFrame(rows, columns=columns).set_index(columns[:2])


def _about_catch(catch: pd.DataFrame) -> Iterator[str]:
    ratio = catch.ratio.dropna()
    off = ratio[(ratio - 1).abs() > PRODUCT_TOLERANCE]
    if ratio.empty:
        yield "Without both catch weights and a total catch, the sums of products are unchecked."
    elif not 0.01 < ratio.median() < 100:
        yield (
            f"Numbers times weights come to {ratio.median():.3g} times the total catch. Check the "
            "units: they should be thousands, kg and tonnes."
        )
    elif len(off):
        worst = off.index[(off - 1).abs().argmax()]
        yield (
            f"Numbers times weights miss the total catch by over {PRODUCT_TOLERANCE:.0%} in "
            f"{len(off)} of {len(ratio)} years, most in {worst} (ratio {off[worst]:.2f})."
        )


def _weights_at_age(stock: Stock) -> dict[str, pd.Series]:
    """The median weight at each age, for each table in which any fish was weighed."""
    names = [name for name in (*TABLES, *SPLIT_TABLES, *OLDER_TABLES) if name.endswith("weights")]
    tables = {name: getattr(stock, name) for name in names}
    tables |= {f"index {name} weights": index.weights for name, index in stock.indices.items()}
    medians = {}
    for name, table in tables.items():
        if table is not None and (table > 0).any(axis=None):
            medians[name] = table.where(table > 0).dropna(axis=1, how="all").median()
    return medians


def _about_weights(stock: Stock, catch: pd.DataFrame) -> Iterator[str]:
    """Ask about weights that look like grams, beside the other tables or by their own size."""
    weights = _weights_at_age(stock)
    for name, heavier in weights.items():
        for other, lighter in weights.items():
            ratios = (heavier / lighter).dropna()
            if len(ratios) and ratios.median() > OTHER_UNIT:
                yield (
                    f"{name} are {ratios.median():,.0f} times {other}. Are they in grams? "
                    "All weights should be in kg."
                )
                break
    if catch.ratio.between(0.5, 2).any():  # the total catch bears out the size of the fish
        return
    heavy = {name: W.max() for name, W in weights.items() if W.max() > HEAVY_KG}
    if heavy:
        yield (
            f"{listed(heavy)} reach {max(heavy.values()):,.0f} kg a fish. Are they in grams? "
            "If so, divide them by 1,000, or every biomass will be 1,000 times too large."
        )


def _about_split(stock: Stock, catch: pd.DataFrame) -> Iterator[str]:
    """Zeros and missing weights are usual in these tables, so only their effect is reported."""
    if stock.landed_fraction is None:
        return
    unknown = stock.landed_fraction.loc[stock.years].isna() & (stock.catch_numbers > 0)
    years = stock.years[unknown.any(axis=1)]
    if len(years):
        yield (
            f"landed_fraction is missing for fish that were caught in {len(years)} of "
            f"{len(stock.years)} years, last in {years[-1]}."
        )
    if "landings" not in catch:
        return
    ratio = ((catch.landings + catch.discards) / catch.sum_of_products).dropna()
    off = ratio[(ratio - 1).abs() > PRODUCT_TOLERANCE]
    if len(off):
        worst = (off - 1).abs().idxmax()
        yield (
            "Landings plus discards in tonnes miss numbers times catch weights by over "
            f"{PRODUCT_TOLERANCE:.0%} in {len(off)} of {len(ratio)} years, most in {worst} "
            f"(ratio {off[worst]:.2f})."
        )


def _about_cells(name: str, table: pd.DataFrame) -> Iterator[str]:
    if table.isna().all(axis=None):
        yield f"{name} is unknown."
        return
    odd = {"missing": table.isna()}
    if TABLES.get(name) != 1:  # a proportion may well be 0
        odd["zero"] = table == 0
    for what, cells in odd.items():
        if len(found := np.argwhere(cells.to_numpy())):
            year, age = table.index[found[0, 0]], table.columns[found[0, 1]]
            where = year if age == "total" else f"{year}, age {age}"
            yield f"{name}: {len(found)} of {table.size} values {what}, first in {where}."


def check_data(stock: Stock) -> DataCheck:
    """Check sums of products, units, gaps and zeros, and how well each survey follows its cohorts.

    Nothing is changed. The findings are things to look into, and not all of them are faults.

    Examples
    --------
    >>> check = yc.check_data(yc.load("cod2005"))
    >>> print(round(check.catch.ratio[2003], 2))
    1.04
    """
    catch, tracking, tables = _catch(stock), _tracking(stock), dict(_tables(stock))
    findings = list(_about_catch(catch))
    findings += _about_weights(stock, catch)
    findings += _about_split(stock, catch)
    for name, table in tables.items():
        if name not in SPLIT_TABLES:
            findings += _about_cells(name, table)
    for name, typical in (
        tracking.correlation.dropna().groupby("index", sort=False).median().items()
    ):
        if typical < WEAK_TRACKING:
            findings.append(f"index {name} hardly follows cohorts: correlation {typical:.2f}.")
    if not stock.indices:
        findings.append("There are no indices, so only an untuned VPA can be run.")
    if off := ", ".join(name for name, index in stock.indices.items() if not index.in_use):
        findings.append(f"Not in use, so left out unless the settings name them: {off}.")
    counts = {n: (t.size, t.isna().sum().sum(), (t == 0).sum().sum()) for n, t in tables.items()}
    gaps = pd.DataFrame(counts, index=["cells", "missing", "zero"]).T
    return DataCheck(catch, gaps, tracking, tuple(findings))
