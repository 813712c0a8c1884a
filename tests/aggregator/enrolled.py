"""An aggregator that can misbehave, and the options by which a user joins it."""

import asyncio

from aiohttp import web
from homeassistant.helpers.translation import async_get_translations

from tests.demo.aggregator import Aggregator
from tests.user import DOMAIN

CONTRACT, OUTBOX, VEN = (
    f"{DOMAIN}.household.aggregator.{n}" for n in ("contract", "outbox", "ven")
)


class WatchedAggregator(Aggregator):
    """Notes each request. `fault`, if set, answers in place of the real handler."""

    def __init__(self):
        super().__init__()
        self.requests = []
        self.fault = None
        self.app.middlewares.append(self._watch)

    def received(self, kind):
        """Every report of a kind that was posted, repeats and all."""
        posts = (body for path, body in self.requests if path == f"/reports/{kind}")
        return [report for body in posts for report in body["reports"]]

    @web.middleware
    async def _watch(self, request, handler):
        async def handle():
            self.requests.append((request.path, await request.json()))
            return await handler(request)

        return await (self.fault(handle) if self.fault else handle())


def answering(status, **reply):
    """A fault: the server gives this answer to everything."""

    async def fault(handle):
        return web.Response(status=status, **reply)

    return fault


async def options(hass, *answers):
    """Open the household's aggregator options, and answer its menus and forms."""
    flows = hass.config_entries.options
    entry = hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, "household")
    result = await flows.async_init(entry.entry_id)
    for answer in ("aggregator", *answers):
        given = {"next_step_id": answer} if isinstance(answer, str) else answer
        result = await flows.async_configure(result["flow_id"], given)
    await hass.async_block_till_done()
    return result


async def message(hass, result):
    """What a flow's error or last step says, in English."""
    texts = await async_get_translations(hass, "en", "options", [DOMAIN])
    key = f"error.{result['errors']['base']}" if "errors" in result else f"abort.{result['reason']}"
    placeholders = result["description_placeholders"] or {}
    return texts[f"component.{DOMAIN}.options.{key}"].format(**placeholders)


async def enrol(hass, aggregator, shared=()):
    """Enrol the household, sharing these device IDs, and give the Web API's token."""
    form = {
        "url": aggregator.url,
        "password": aggregator.issue_password(),
        "shared_devices": list(shared),
    }
    result = await options(hass, "aggregator_enrol", form)
    assert result.get("reason") == "enrolled", result
    await asyncio.sleep(1)
    return result["description_placeholders"]["token"]
