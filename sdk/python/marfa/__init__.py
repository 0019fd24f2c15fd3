"""Line-by-line molecular absorption for planetary atmospheres.

`spectrum` computes into memory and `run` into files; both take a configuration's keys as keywords.
`fit` fits a measured spectrum. `Lines` keeps lines loaded between calls, and `open_dataset` opens
any result with xarray.
"""

from . import _core
from ._calls import run, spectrum
from ._errors import BadInput, FitError, MarfaWarning
from ._fit import fit
from ._fit_result import Fit
from ._functions import Function, Level, Line
from ._lines import Lines
from ._spectrum import Spectrum, open_dataset

__version__ = _core.version()

__all__ = [
    "BadInput",
    "Fit",
    "FitError",
    "Function",
    "Level",
    "Line",
    "Lines",
    "MarfaWarning",
    "Spectrum",
    "fit",
    "open_dataset",
    "run",
    "spectrum",
]
