"""Time a forecast's options and a long-term simulation: ``python benchmarks/advice.py``."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np

import yearclass as yc
from yearclass.analysis import long_term


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return float(np.median(times))


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


cod = yc.published.fit("cod2005/vpa/reference")
boot = yc.bootstrap(cod, 1000, seed=1)
for name, source in {"one fit": cod, "1,000 replicates": boot}.items():
    seconds = median_seconds(lambda source=source: yc.forecast(source, b_lim=20_000).options)
    print(f"A forecast and its options, from {name}: {seconds:.3f} s")
ahead = yc.forecast(boot, b_lim=20_000)
print(f"One more option, with intervals: {median_seconds(lambda: ahead.option(catch=6000)):.3f} s")

# A stock of the size of EqSim's plaice: ten ages, with landings and discards.
ages = np.arange(1, 11)
catch = cod.stock.catch_numbers.reindex(columns=ages, method="ffill") * np.minimum(
    0.5 ** (ages - 7), 1
)
biology = {"catch_weights": ages, "stock_weights": ages, "maturity": np.minimum(ages / 4, 1)}
stock = yc.Stock(catch, natural_mortality=0.2, landed_fraction=np.minimum(ages / 5, 1), **biology)
fit = yc.vpa(stock, 0.4, yc.AdaptSettings(equation="baranov"))

grids = []
simulate = long_term.simulate


def timed(world: long_term.World, rates: np.ndarray, trigger: float | None = None) -> object:
    started = time.perf_counter()
    kept = simulate(world, rates, trigger)
    if len(rates) > 1:
        grids.append(time.perf_counter() - started)
    return kept


def all_points() -> object:
    return yc.long_term(fit, 20_000, trigger="b_pa", rates=np.linspace(0, 0.8, 41), seed=1)


long_term.simulate = timed
whole = median_seconds(all_points, 3)
print(f"One grid of 41 rates, 500 runs and 200 years: {np.median(grids):.2f} s")
print(f"All of long_term, with three grids: {whole:.1f} s, {peak_megabytes(all_points):.0f} MB")
