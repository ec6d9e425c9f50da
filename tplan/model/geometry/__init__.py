"""Where places are and how far apart. Only readers and the code that draws ask which kind a geometry is."""

from tplan.model.geometry.base import KM_TOLERANCE, Geometry, Label, describe_places, label_text

__all__ = ["KM_TOLERANCE", "Geometry", "Label", "describe_places", "label_text"]
