"""Awkward stocks whose truth is known. Every model in `worlds.MODELS` is run on every one.

To add a case, add a line to `CASES`: how to make it, and a pattern that a refusal or a doubt
must match in order to name its cause.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from worlds import WAVE, World, world

import yearclass as yc

FIRST, MIDDLE, LAST = 1995, 2006, 2018
RATES = 0.15 + WAVE
EVERY = slice(None)


def base(closed=(), **options):
    """A well measured stock with a survey of every age, and a second of the five youngest."""
    F = np.where(np.isin(np.arange(FIRST, LAST + 1), closed), 0, RATES)
    truth = world(F, recruit_sd=0.4, survey_sd=0.1, catch_sd=0.05, **options)
    young = truth.numbers.iloc[:-1, :5]
    second = yc.Index(1e-2 * young * np.random.default_rng(3).lognormal(0, 0.1, young.shape))
    indices = {**truth.stock.indices, "second": second}
    return truth._replace(stock=truth.stock.replace(indices=indices))


def changed(change):
    """The base stock, with `change` made to its data and none to its truth."""
    truth = base()
    return truth._replace(stock=change(truth.stock))


def _set(table, years, ages, value):
    table = table.copy()
    table.loc[years, ages] = value
    return table


def in_table(name, years, ages, value):
    def change(stock):
        return stock.replace(**{name: _set(getattr(stock, name), years, ages, value)})

    return lambda: changed(change)


def with_survey(change_table):
    def change(stock):
        survey = stock.indices["survey"]
        survey = replace(survey, at_age=change_table(survey.at_age))
        return stock.replace(indices={**stock.indices, "survey": survey})

    return lambda: changed(change)


def in_survey(years, ages, value):
    return with_survey(lambda table: _set(table, years, ages, value))


def past_the_catch(years=0, ages=0):
    """Weights, maturity and M that run on, with values that must not leak into the fit."""

    def change(stock):
        names = "catch_weights", "stock_weights", "maturity", "natural_mortality"
        rows, columns = range(FIRST - years, LAST + 1 + years), range(1, 8 + ages)
        longer = {
            name: getattr(stock, name).reindex(index=rows, columns=columns).fillna(0.9)
            for name in names
        }
        return stock.replace(**longer)

    return lambda: changed(change)


class Case(NamedTuple):
    make: Callable[[], World]
    cause: str = "(?!)"  # by default nothing excuses a model
    closed: tuple[int, ...] = ()


def closed(*years):
    return Case(lambda: base(closed=years), f"catch.*({'|'.join(map(str, years))})", years)


def catch_cell(year, age, value):
    cause = f"catch_numbers, year {year}, age {age}|catch of {year}|age {age}.*{year}"
    return Case(in_table("catch_numbers", year, age, value), cause)


CASES = {
    "nothing awkward": Case(base),
    "closed in the first year": closed(FIRST),
    "closed in a middle year": closed(MIDDLE),
    "closed in the last year": closed(LAST),
    "closed in the last three years": closed(LAST - 2, LAST - 1, LAST),
    "no catch of the youngest age in the last year": catch_cell(LAST, 1, 0),
    "no catch of the oldest true age in one year": catch_cell(MIDDLE, 6, 0),
    "no catch of the plus group in the first year": catch_cell(FIRST, 7, 0),
    "no catch of the plus group in the last year": catch_cell(LAST, 7, 0),
    "no catch of the youngest age ever": Case(in_table("catch_numbers", EVERY, 1, 0), "age 1"),
    "a gap in one cell of the catch": catch_cell(MIDDLE, 3, np.nan),
    "a gap at one age of the catch": Case(
        in_table("catch_numbers", EVERY, 2, np.nan), "catch.*age 2|missing ages"
    ),
    "a gap in one year of the catch": Case(
        in_table("catch_numbers", MIDDLE, EVERY, np.nan), f"catch.*{MIDDLE}"
    ),
    "a zero in one cell of an index": Case(in_survey(LAST, 3, 0)),
    "zeros at one age of an index": Case(in_survey(EVERY, 2, 0), "survey.*age 2"),
    "zeros in one year of an index": Case(
        in_survey(LAST, EVERY, 0), f"survey has no value in {LAST}"
    ),
    "a gap in one cell of an index": Case(in_survey(LAST, 3, np.nan)),
    "a gap at one age of an index": Case(in_survey(EVERY, 2, np.nan)),
    "a gap in one year of an index": Case(
        in_survey(LAST, EVERY, np.nan), f"survey has no value in {LAST}"
    ),
    "a zero in one cell of the catch weights": Case(
        in_table("catch_weights", LAST, 4, 0), f"catch_weights.*{LAST}, age 4"
    ),
    "a gap in one year of the catch weights": Case(
        in_table("catch_weights", LAST, EVERY, np.nan), f"catch_weights.*{LAST}"
    ),
    "zeros at one age of the stock weights": Case(
        in_table("stock_weights", EVERY, 7, 0), "stock_weights.*age 7"
    ),
    "zeros in one year of the stock weights": Case(
        in_table("stock_weights", MIDDLE, EVERY, 0), f"stock_weights.*{MIDDLE}"
    ),
    "a gap in one cell of the stock weights": Case(
        in_table("stock_weights", MIDDLE, 4, np.nan), f"stock_weights.*{MIDDLE}, age 4"
    ),
    "age 0": Case(lambda: base(first_age=0)),
    "no plus group": Case(lambda: base(plus_group=False), "no plus group"),
    "a survey that starts late": Case(with_survey(lambda table: table.loc[LAST - 5 :])),
    "a survey in every third year": Case(
        with_survey(lambda table: table.iloc[1::3]), "No index measures the stock after 2017"
    ),
    "tables that run past the catch in years": Case(past_the_catch(years=3)),
    "tables that run past the catch in ages": Case(past_the_catch(ages=3)),
    "no weights": Case(
        lambda: changed(lambda stock: stock.replace(catch_weights=np.nan, stock_weights=np.nan)),
        "(catch|stock)_weights",
    ),
    "no maturity": Case(lambda: changed(lambda stock: stock.replace(maturity=np.nan)), "maturity"),
}
