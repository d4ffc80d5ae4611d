"""The report's figures, each as a caption and an image that needs no other file."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from ..display import data_plots, plots
from ..display.page import image_source
from ..stock import Stock
from .advice import Advice
from .review import Review, why


class Picture(NamedTuple):
    """A figure as the `src` of an image or, if it could not be drawn, the `trouble`."""

    caption: str
    source: str = ""
    trouble: str = ""


def picture(caption: str, draw: Callable[[], Figure]) -> Picture:
    try:
        return Picture(caption, image_source(draw()))
    except Exception as error:  # the estimates of a failed fit can be anything
        return Picture(caption, trouble=why(error))


def of_the_data(stock: Stock) -> list[Picture]:
    """The catch at age and, if the stock has them, the weights."""
    captions = {
        data_plots.catch_at_age: "The catch in numbers. A strong year class shows as a diagonal of "
        "large bubbles. If there are no diagonals, the ages say little about year classes.",
        data_plots.weights: "Mean weights, with one line for each age. A trend means that the "
        "years chosen for the forecast matter.",
    }
    if not (stock.catch_weights > 0).any(axis=None):
        del captions[data_plots.weights]
    return [picture(caption, partial(draw, stock)) for draw, caption in captions.items()]


def of_a_model(found: Review, advice: Advice | None, fbar_ages: tuple[int, int]) -> list[Picture]:
    """The estimates with their reference lines, and then the diagnostics."""
    fit = found.fit
    if fit is None:
        return []
    points = advice.points if advice else {}
    biomass = {"B40%": points.get("B40% (t)"), "B_lim": points.get("B_lim (t)")}
    rates = {"F40%": points.get("Fbar at F40%"), "F_MSY": points.get("Fbar at MSY")}
    biomass_lines = {name: value for name, value in biomass.items() if value}
    rate_lines = {name: value for name, value in rates.items() if value}
    unadjusted = " They are not adjusted for the retrospective pattern." if found.adjusted else ""

    drawings = {
        "The estimates, with any 95% interval for spawning biomass, and the reported catch with "
        f"the one that the fit takes.{unadjusted}": partial(
            plots.summary, fit, fbar_ages, biomass_lines, rate_lines
        ),
        "Weighted residuals. Blocks, columns or diagonals of one colour mean that the model is "
        "missing something.": partial(plots.residuals, fit),
        "Each index (dots) and its fit (line), on a log scale: the total, or the sum of the "
        "fitted ages.": partial(plots.indices, fit),
        "The pattern of fishing by age. A kink at the oldest ages is worth a question.": partial(
            plots.selectivity, fit
        ),
        "Recruits against the spawners that produced them. A curve says little about biomasses "
        "that have not been seen.": partial(plots.stock_recruit, fit),
    }
    if found.peels:
        caption = "The full fit in blue, and fits to fewer years in orange. They should lie close."
        drawings[caption] = partial(plots.peeled, found.peels, fbar_ages)
    return [picture(caption, draw) for caption, draw in drawings.items()]
