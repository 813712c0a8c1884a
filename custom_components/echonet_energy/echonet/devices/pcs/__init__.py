"""The frequency regulation PCS (0x02A7).

Sections cited in this package are those of the interface specification between a frequency
regulation PCS and a controller, version 1.00. Positive power is drawn from the grid.
"""

from .unit import Pcs

__all__ = ["Pcs"]
