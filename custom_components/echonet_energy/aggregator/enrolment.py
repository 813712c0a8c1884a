"""The exchanges in JSON that the home starts: enrolling, reporting and leaving."""

from dataclasses import dataclass, field
import re

from aiohttp import hdrs
from homeassistant.const import CONTENT_TYPE_JSON
from homeassistant.helpers.json import json_bytes
from homeassistant.util.json import json_loads_object

from .server import Failure, Server, ServerError
from .shapes import Json

# RFC 6750, 2.1.
_BEARER_TOKEN = re.compile(r"[A-Za-z0-9._~+/-]{1,4096}=*")


@dataclass(frozen=True, slots=True)
class Caller:
    """The home, as its aggregator's server knows it."""

    server: Server
    controller_id: str
    report_token: str | None = field(default=None, repr=False)

    async def async_enrol(self, password: str, replaces: str | None) -> str | None:
        """Register the controller, and give the token that its reports must carry."""
        reply = await self.async_post("enrol", {"password": password, "replaces": replaces})
        # Any web page answers 200, so only the echo shows that the home is enrolled.
        try:
            answer = json_loads_object(reply)
        except ValueError as error:
            raise ServerError(Failure.BAD_REPLY, "JSON") from error
        if answer.get("controllerId") != self.controller_id:
            raise ServerError(Failure.BAD_REPLY, "controllerId")
        match answer.get("reportToken"):
            case None:
                return None
            case str(token) if _BEARER_TOKEN.fullmatch(token):
                return token
        raise ServerError(Failure.BAD_REPLY, "reportToken")

    async def async_post(self, path: str, fields: Json) -> bytes:
        """Send some fields beside the controller ID."""
        headers: dict[str, str] = {hdrs.CONTENT_TYPE: CONTENT_TYPE_JSON}
        if self.report_token:
            headers[hdrs.AUTHORIZATION] = f"Bearer {self.report_token}"
        body = json_bytes({"controllerId": self.controller_id} | fields)
        return await self.server.async_post(path, body, headers)
