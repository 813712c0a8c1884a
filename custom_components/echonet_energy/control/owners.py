"""Who has a device."""

from enum import StrEnum
from typing import NamedTuple

from ..echonet.errors import NotPossibleError


class Role(StrEnum):
    """The kinds of owner."""

    REGULATION = "regulation"
    EVENT = "event"
    ACTION = "action"
    AGGREGATOR = "aggregator"


class Owner(NamedTuple):
    """A kind of owner, and which one of that kind where there can be several."""

    role: Role
    name: str = ""

    def objection(self) -> NotPossibleError:
        """The error for anybody else who wants the device."""
        return NotPossibleError(f"owned_by_{self.role}", owner=self.name)


REGULATION = Owner(Role.REGULATION)
ACTION = Owner(Role.ACTION)
