"""Which sampler gives the least error for my samples and my time?

Each function does what the command of its name does, with the same figures to the bit. Keyword
arguments are named as the flags are. No file is written unless `output` or `save` asks for it.

>>> import rooks
>>> report = rooks.compare("cornell", samplers=["random", "pmj02"], spp=16)
>>> report.results[0]["sampler"]
'pmj02'

`rooks.qmc.Engine` serves the built-in samplers to SciPy.
"""

from rooks import _commands
from rooks._commands import (
    analyze,
    check,
    compare,
    converge,
    diff,
    explain,
    export,
    integrate,
    points,
    rank,
    reference,
    render,
    study,
)
from rooks._native import __version__
from rooks._records import Table
from rooks._report import Report

# Not in __all__, or `from rooks import *` would replace Python's own.
list = _commands.catalog

__all__ = [
    "Report",
    "Table",
    "__version__",
    "analyze",
    "check",
    "compare",
    "converge",
    "diff",
    "explain",
    "export",
    "integrate",
    "points",
    "rank",
    "reference",
    "render",
    "study",
]
