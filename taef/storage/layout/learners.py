"""How a file holds networks, trees and other learners."""

from taef.learners.boosting import Forest
from taef.learners.narrow import NarrowNetwork
from taef.learners.ridge import Ridge
from taef.learners.wide import WideNetwork
from taef.storage.layout.declaration import stored

LAYOUTS = (
    stored("forest", Forest, "baseline roots features numbers children"),
    stored("narrow-network", NarrowNetwork, "hidden centres spreads weights rate"),
    stored("ridge", Ridge, "weights"),
    stored("wide-network", WideNetwork, "widths centres spreads limits weights outputs"),
)
