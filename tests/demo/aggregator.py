"""A small aggregator. Its server is all that enrolment and pushed reports need."""

from contextlib import asynccontextmanager
import secrets

from aiohttp import web


class Aggregator:
    """Keeps everything in memory, and any number of homes."""

    def __init__(self):
        self.url = None
        self.passwords = set()
        # Each enrolled controller ID, and the token that its reports carry.
        self.homes = {}
        self.reports = {"minutes": {}, "billing": {}}
        self.app = web.Application()
        self.app.router.add_post("/enrol", self._enrol)
        self.app.router.add_post("/reports/{kind:minutes|billing}", self._receive)
        self.app.router.add_post("/leave", self._leave)

    def issue_password(self):
        """What a customer is sent after signing up. It works once."""
        self.passwords.add(password := secrets.token_hex(6))
        return password

    @asynccontextmanager
    async def serving(self, port=0, tls=None):
        runner = web.AppRunner(self.app, access_log=None)
        await runner.setup()
        try:
            await web.TCPSite(runner, "127.0.0.1", port, ssl_context=tls).start()
            self.url = f"{'https' if tls else 'http'}://127.0.0.1:{runner.addresses[0][1]}"
            yield self
        finally:
            await runner.cleanup()

    async def _enrol(self, request):
        body = await request.json()
        if body["password"] not in self.passwords:
            raise web.HTTPForbidden
        self.passwords.remove(body["password"])
        self.homes.pop(body["replaces"], None)
        self.homes[body["controllerId"]] = token = secrets.token_urlsafe()
        return web.json_response({"controllerId": body["controllerId"], "reportToken": token})

    async def _receive(self, request):
        body = await self._from_a_home(request)
        # Kept by ID, so a repeat changes nothing and a correction replaces.
        self.reports[request.match_info["kind"]] |= {each["id"]: each for each in body["reports"]}
        return web.Response(status=204)

    async def _leave(self, request):
        del self.homes[(await self._from_a_home(request))["controllerId"]]
        return web.Response(status=204)

    async def _from_a_home(self, request):
        body = await request.json()
        token = self.homes.get(body["controllerId"])
        given = request.headers.get("Authorization", "")
        if token is None or not secrets.compare_digest(given, f"Bearer {token}"):
            raise web.HTTPUnauthorized
        return body
