"""Household solar (0x0279).

Sections cited in this package are those of the interface specification between household solar
and a controller, version 1.20.
"""

from .unit import Solar

__all__ = ["Solar"]
