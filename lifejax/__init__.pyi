from . import special as special
from ._status import FitWarning as FitWarning
from ._status import Status as Status
from ._version import __version__ as __version__
