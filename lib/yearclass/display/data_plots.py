"""Figures of a stock's data, before any model is fitted."""

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..stock import Stock
from .figures import bubble_key, bubbles, log_axis
from .style import figure


def catch_at_age(stock: Stock) -> Figure:
    """The catch in numbers as bubbles, each over its age's mean so that old ages show."""
    relative = stock.catch_numbers / stock.catch_numbers.mean()
    fig, ax = figure(height=min(2 + 0.25 * len(stock.ages), 6))
    area = min(1500 / len(stock.years), 60)
    bubbles(ax, relative, area, stock.plus_group)
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    bubble_key(fig, {"the mean catch at that age": 1, "three times the mean": 3}, area)
    return fig


def weights(stock: Stock) -> Figure:
    """The weights in the catch and in the stock, with a line for each age, on a log scale."""
    fig, axes = figure(1, 2, height=3.6, sharey=True)
    fig.subplots_adjust(right=0.88)
    colours = colormaps["viridis"].resampled(len(stock.ages))
    tables = {"In the catch": stock.catch_weights, "In the stock": stock.stock_weights}
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        ax.set_prop_cycle(color=colours(np.arange(len(stock.ages))))
        ax.plot(table.where(table > 0), linewidth=1.2)
        ax.set(title=title, xlabel="Year")
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    log_axis(axes[0])
    axes[0].set_ylabel("Weight (kg), log scale")

    edges = np.arange(stock.ages[0] - 0.5, stock.ages[-1] + 1)
    key = ScalarMappable(BoundaryNorm(edges, len(stock.ages)), colours)
    ticks = stock.ages[:: 1 + len(stock.ages) // 12]
    bar = fig.colorbar(key, fig.add_axes((0.9, 0.16, 0.02, 0.74)), ticks=ticks, label="Age")
    bar.minorticks_off()
    return fig
