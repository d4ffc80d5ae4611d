"""Two summaries of a stock's catch: its tonnes by year, and the ages that give most of it."""

import pandas as pd

from .stock import Stock


def sum_of_products(stock: Stock) -> pd.Series:
    """Numbers times weights, in tonnes by year. A year in which any age is missing has NaN."""
    numbers = stock.catch_numbers
    tonnes = numbers * stock.catch_weights.loc[stock.years]
    tonnes = tonnes.mask(numbers == 0, 0)  # an age with no catch needs no weight
    return tonnes.sum(axis=1, skipna=False)


def tonnes_caught(stock: Stock) -> pd.Series:
    """The reported catch by year or, where there is none, the `sum_of_products`."""
    reported = pd.Series(stock.total_catch, stock.years, dtype=float)
    return reported.fillna(sum_of_products(stock))


def main_ages(stock: Stock) -> tuple[int, int]:
    """The first and last of the ages that give the middle half of the catch, and at least two.

    The catch is summed over all years, by weight or, if the stock has no weights, by number.
    """
    caught = (stock.catch_numbers * stock.catch_weights).sum()
    if not caught.any():
        caught = stock.catch_numbers.sum()
    running_total = caught.cumsum()
    first = int((running_total >= 0.25 * running_total.iloc[-1]).idxmax())
    last = int((running_total >= 0.75 * running_total.iloc[-1]).idxmax())
    neighbours = caught.reindex([first - 1, last + 1]).dropna()
    if first == last and len(neighbours):
        second = int(neighbours.idxmax())
        return min(first, second), max(first, second)
    return first, last


def catch_label(stock: Stock) -> str:
    """The name of the catch among residuals: "fishery", unless an index has that name."""
    label = "fishery"
    while label in stock.indices:
        label += " (catch)"
    return label
