"""`yearclass mark`: runs participants' notebooks, and judges them by the instructor's keys.

`sheets` reads the instructor's exercises. `walk` lists what was handed in, `notebook` reads each
notebook, `names` and `platforms` say whose it is, and `collect` gives it a row. `session` runs it
in the process of `worker`. `table` lays out the marks, and `save` finds them a file.
"""

from .command import add_command

__all__ = ["add_command"]
