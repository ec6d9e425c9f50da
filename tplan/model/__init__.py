"""The rules: cases, designs and plans, and what they cost. It reads no files and solves nothing."""

from tplan.model.arrays import Bools, Floats, Ints, increases, no_ints, starts, sums_by
from tplan.model.case import Cable, Case, Exchange, Traffic
from tplan.model.costing import evaluate
from tplan.model.design import UNBUILT, Design, Homing
from tplan.model.geometry import KM_TOLERANCE, Geometry
from tplan.model.plan import PARTS, Cost, Plan, parts_of

__all__ = ["KM_TOLERANCE", "PARTS", "UNBUILT", "Bools", "Cable", "Case", "Cost", "Design", "Exchange", "Floats"]
__all__ += ["Geometry", "Homing", "Ints", "Plan", "Traffic", "evaluate", "increases", "no_ints", "starts"]
__all__ += ["parts_of", "sums_by"]
