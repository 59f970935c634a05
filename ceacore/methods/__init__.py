"""Ways to compare means. Each is a file here, and an entry in METHODS, where everything else learns of it."""

from ceacore.methods.base import METHODS, Method, Settings
from ceacore.methods.bootstrap import Bootstrap
from ceacore.methods.copula import Copula
from ceacore.methods.joint import JOINT
from ceacore.methods.multilevel import Multilevel
from ceacore.methods.widened import Widened

METHODS.update({method.name: method for method in (Bootstrap(), Widened(), *JOINT, Multilevel(), Copula())})

__all__ = ["METHODS", "Method", "Settings"]
