"""What the home has agreed with its aggregator, and where that is kept."""

from dataclasses import asdict, dataclass, field
from datetime import datetime
from hashlib import sha256
import secrets
from typing import Any, Self

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store

from ..const import DOMAIN
from ..demand_response.events import Direction

STORAGE_VERSION = 1


def new_controller_id() -> str:
    """A random ID of 32 ASCII bytes. Property 0xC0 allows 40."""
    return secrets.token_hex(16)


def digest(token: str) -> str:
    """What is kept of a token. It is 256 random bits, so a fast hash is enough."""
    return sha256(token.encode(errors="replace")).hexdigest()


@dataclass(frozen=True, slots=True)
class Certificates:
    """PEM text: the authority to trust instead of the public ones, and our own pair."""

    authority: str | None = None
    certificate: str | None = None
    private_key: str | None = field(default=None, repr=False)


@dataclass(frozen=True, slots=True)
class Programme:
    """What OpenADR leaves to be agreed between a VTN and its VENs."""

    ven_name: str
    # The W that each step of a SIMPLE signal asks for.
    level_power: float
    # What a LOAD_DISPATCH delta above zero means.
    positive_delta: Direction
    # The groups, resources and parties that this home is addressed as.
    targets: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Contract:
    """The one aggregator. With a programme it is a VTN; without, reports are pushed."""

    url: str
    since: datetime
    certificates: Certificates = Certificates()
    programme: Programme | None = None
    # Proves the home to the aggregator, as the other token proves the aggregator to us.
    report_token: str | None = field(default=None, repr=False)
    token_digest: str | None = field(default=None, repr=False)

    def as_stored(self) -> dict[str, Any]:
        """The form in which it is kept."""
        return asdict(self) | {"since": self.since.isoformat()}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        """The contract that was kept."""
        programme = stored["programme"]
        return cls(
            stored["url"],
            datetime.fromisoformat(stored["since"]),
            Certificates(**stored["certificates"]),
            programme
            and Programme(
                programme["ven_name"],
                programme["level_power"],
                Direction(programme["positive_delta"]),
                tuple(programme["targets"]),
            ),
            stored["report_token"],
            stored["token_digest"],
        )


def open_store(hass: HomeAssistant, name: str) -> Store[dict[str, Any]]:
    """One of the link's files. Unlike a config entry, it never reaches diagnostics."""
    return Store(
        hass,
        STORAGE_VERSION,
        f"{DOMAIN}.aggregator.{name}",
        private=True,
        atomic_writes=True,
    )
