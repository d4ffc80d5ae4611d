"""Age-structured fish stock assessment: the library under the yearclass book.

The names listed here are the public interface, with those that `cohort`, `display`, `published`
and `study` list in turn.
"""

from . import display, published
from .analysis import study
from .analysis.bootstrap import bootstrap
from .analysis.closed_loop import closed_loop
from .analysis.forecast import forecast
from .analysis.long_term import long_term
from .analysis.mystery import mystery
from .analysis.posterior import posterior
from .analysis.profile import jitter, profile
from .analysis.projection import project
from .analysis.reference_points import reference_points
from .analysis.retrospective import leave_one_out, mohns_rho, retrospective
from .analysis.simulate import simulate
from .analysis.stock_recruit import fit_curve
from .files import DATA, load, read_indices, read_stock, read_table, write_fit, write_stock
from .models.aspm import AspmSettings, Selectivity, Source, aspm, francis
from .models.fit import ConvergenceWarning, Fit
from .models.state_space import StateSpaceSettings, state_space
from .models.vpa import AdaptSettings, AltVpaSettings, adapt, alt_vpa, vpa
from .models.vpa.noaa import read_noaa_vpa
from .models.vpa.sweep import sweep_sigma_f
from .models.xsa import XsaSettings, xsa
from .report import assess
from .stock import DataError, Index, Stock
from .stock.data_check import check_data
from .theory import cohort
from .theory.msy import equilibrium, f_01, f_max, f_percent, msy
from .theory.per_recruit import Schedule
from .theory.recruitment import Curve
from .theory.weights import rivard_weights

__all__ = [
    "DATA",
    "AdaptSettings",
    "AltVpaSettings",
    "AspmSettings",
    "ConvergenceWarning",
    "Curve",
    "DataError",
    "Fit",
    "Index",
    "Schedule",
    "Selectivity",
    "Source",
    "StateSpaceSettings",
    "Stock",
    "XsaSettings",
    "adapt",
    "alt_vpa",
    "aspm",
    "assess",
    "bootstrap",
    "check_data",
    "closed_loop",
    "cohort",
    "display",
    "equilibrium",
    "f_01",
    "f_max",
    "f_percent",
    "fit_curve",
    "forecast",
    "francis",
    "jitter",
    "leave_one_out",
    "load",
    "long_term",
    "mohns_rho",
    "msy",
    "mystery",
    "posterior",
    "profile",
    "project",
    "published",
    "read_indices",
    "read_noaa_vpa",
    "read_stock",
    "read_table",
    "reference_points",
    "retrospective",
    "rivard_weights",
    "simulate",
    "state_space",
    "study",
    "sweep_sigma_f",
    "vpa",
    "write_fit",
    "write_stock",
    "xsa",
]
