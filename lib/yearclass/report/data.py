"""The stock that the models are given. Whatever is done to it is said, in words and in code."""

from pathlib import Path

from ..files import read_stock
from ..stock import Stock
from ..stock.checks import check_choice

FEWEST_YEARS = 10
MOST_CARRIED = 5  # years for which the latest biology may stand in
BIOLOGY = "natural_mortality", "catch_weights", "stock_weights", "maturity"


def read(path: Path) -> tuple[Stock, str]:
    """The stock at `path`, and the code that reads it."""
    return read_stock(path), f"stock = yc.read_stock({str(path)!r})"


def cut_as_asked(
    stock: Stock, since: int | None, plus_group_age: int | None
) -> tuple[Stock, dict[str, str]]:
    """The stock from the year and to the age that the settings name, and each change as code."""
    changes = {}
    if since is not None:
        check_choice("since", since, stock.years.tolist())
        stock = stock.since(since)
        changes[f"The years before {since} are left out, as asked."] = (
            f"stock = stock.since({since})"
        )
    if plus_group_age is not None:
        check_choice("plus_group_age", plus_group_age, stock.ages[1:].tolist())
        stock = stock.with_plus_group(plus_group_age)
        changes[f"Ages {plus_group_age} and over are pooled, as asked."] = (
            f"stock = stock.with_plus_group({plus_group_age})"
        )
    return stock, changes


def without_gaps(stock: Stock) -> tuple[Stock, dict[str, str]]:
    """The stock as a VPA needs it, and each change that was made: in words, and as code."""
    changes, last = {}, stock.years[-1]
    for name in BIOLOGY:
        table = getattr(stock, name)
        filled = table.ffill(limit=MOST_CARRIED, limit_area="outside")
        if table.loc[last].isna().any() and filled.loc[last].notna().all():
            stock, how = stock.replace(**{name: filled}), "ffill(limit_area='outside')"
            said = f"The table {name} stops short of {last}, so its latest values are repeated."
            changes[said] = f"stock = stock.replace({name}=stock.{name}.{how})"
    tables = (getattr(stock, name).loc[stock.years] for name in ("catch_numbers", *BIOLOGY))
    after = [
        int(stock.years[t.isna().any(axis=1)][-1]) + 1 for t in tables if t.isna().any(axis=None)
    ]
    if first := max((year for year in after if year + FEWEST_YEARS <= last + 1), default=None):
        said = f"The years before {first} are left out, because their tables have gaps."
        stock, changes[said] = stock.since(first), f"stock = stock.since({first})"
    return stock, changes


def plus_group_without_zeros(stock: Stock) -> int | None:
    """The oldest plus group with which a VPA has a catch at its two last ages in every year."""
    C = stock.catch_numbers
    whole = (a for a in stock.ages[:2:-1] if C[a - 1].all() and C.loc[:, a:].sum(axis=1).all())
    return next(map(int, whole), None)
