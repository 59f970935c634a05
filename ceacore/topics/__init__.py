"""The questions that users ask. Each is a file here, and an entry in TOPICS, in the order of the menu."""

from ceacore.topics.base import Topic
from ceacore.topics.centres import Centres
from ceacore.topics.coverage import Coverage
from ceacore.topics.curves import Curves
from ceacore.topics.data import Data
from ceacore.topics.decision import Decision
from ceacore.topics.dominance import Dominance
from ceacore.topics.effects import Effects
from ceacore.topics.mapping import Mapping
from ceacore.topics.missing import Missing
from ceacore.topics.plane import Plane
from ceacore.topics.profiles import Profiles
from ceacore.topics.ratios import Ratios
from ceacore.topics.sandbox import Sandbox
from ceacore.topics.scenarios import Scenarios
from ceacore.topics.subgroups import Subgroups
from ceacore.topics.tables import Tables
from ceacore.topics.thresholds import Thresholds
from ceacore.topics.tolerance import Tolerance
from ceacore.topics.utilities import Utilities

_MENU = (
    (Decision, Data),
    (Plane, Curves, Thresholds, Ratios, Tables),
    (Profiles, Subgroups),
    (Scenarios, Missing, Centres, Coverage),
    (Tolerance, Dominance, Effects),
    (Mapping, Utilities),
    (Sandbox,),
)
TOPICS: dict[str, type[Topic]] = {topic.name: topic for group in _MENU for topic in group}
