"""A refused request as an error that the user can read."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..demand_response.events import EventError
from ..errors import invalid
from .reports import describe_event


@contextmanager
def translated_refusals() -> Iterator[None]:
    """Raise an EventError as a translated mistake of the user's."""
    try:
        yield
    except EventError as error:
        details = describe_event(error.other) if error.other else {}
        raise invalid(f"event_{error.problem}", **details) from error
