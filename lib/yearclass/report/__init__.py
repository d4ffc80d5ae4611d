"""`yearclass assess`: a first look at a stock, on one page.

Read `run` first. It has `settings` read and `data` readied. For each model, `review` fits and
judges it, `advice` asks for its forecast and reference points, and `figures` draws it. The result
is an `assessment`, whose `findings` head the `page`.
"""

from .assessment import Assessment
from .run import assess

__all__ = ["Assessment", "assess"]
