"""Exact minimum distances, counts and listings of the light words of polar codes.

>>> import dmin
>>> dmin.count(n=128, k=64, construction="rm", conv="1011011").count
3120

The functions here are the methods of one :class:`Client`, which works in this process.
A code is given by the flags of the command line, as keywords.
"""

from ._client import Client
from ._code import CodeArgs, SearchArgs
from ._errors import (
    ConventionWarning,
    DeadlineError,
    DminError,
    InvalidInputError,
    LimitError,
    PartialResultError,
    UnavailableError,
)
from ._frames import to_frame
from ._plots import plot
from ._results import (
    Block,
    Bound,
    Candidate,
    CodeInfo,
    Counts,
    Crossing,
    Description,
    DesignedCode,
    ErrorRatePoint,
    ErrorRates,
    Estimate,
    Partial,
    Ranking,
    Subtask,
)
from ._words import Batch, Words

_default = Client()
batch = _default.batch
bound = _default.bound
count = _default.count
describe = _default.describe
design_code = _default.design_code
design_conv = _default.design_conv
design_crc = _default.design_crc
design_profile = _default.design_profile
estimate = _default.estimate
fer = _default.fer
plan = _default.plan
words = _default.words

__all__ = [
    "Batch",
    "Block",
    "Bound",
    "Candidate",
    "Client",
    "CodeArgs",
    "CodeInfo",
    "ConventionWarning",
    "Counts",
    "Crossing",
    "DeadlineError",
    "Description",
    "DesignedCode",
    "DminError",
    "ErrorRatePoint",
    "ErrorRates",
    "Estimate",
    "InvalidInputError",
    "LimitError",
    "Partial",
    "PartialResultError",
    "Ranking",
    "SearchArgs",
    "Subtask",
    "UnavailableError",
    "Words",
    "batch",
    "bound",
    "count",
    "describe",
    "design_code",
    "design_conv",
    "design_crc",
    "design_profile",
    "estimate",
    "fer",
    "plan",
    "plot",
    "to_frame",
    "words",
]
