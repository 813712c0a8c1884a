"""What a user does in Home Assistant, through its REST and WebSocket APIs."""

import asyncio
import inspect

import aiohttp

DOMAIN = "echonet_energy"
CONFIG_FLOWS = "/api/config/config_entries/flow"


class ApiError(Exception):
    """Home Assistant refused a request."""


async def until(condition, timeout=60):
    """Wait for a function, plain or async, to give something true, and return that."""
    deadline = asyncio.get_running_loop().time() + timeout
    while True:
        result = condition()
        if result := await result if inspect.isawaitable(result) else result:
            return result
        if asyncio.get_running_loop().time() > deadline:
            source = inspect.getsource(condition).strip()
            raise TimeoutError(f"Not true within {timeout} s: {source}")
        await asyncio.sleep(0.25)


class Client:
    """A session of the owner."""

    def __init__(self, url):
        self.url = url
        self.client_id = f"{url}/"
        self.tokens = None
        self._session = None

    async def connect(self, username, password, language):
        """Log in, creating the owner on the first call."""
        self._session = aiohttp.ClientSession(self.url)
        if self.tokens is None:
            owner = await self.rest(
                "POST",
                "/api/onboarding/users",
                name=username.title(),
                username=username,
                password=password,
                language=language,
                client_id=self.client_id,
            )
            grant = {"grant_type": "authorization_code", "code": owner["auth_code"]}
        else:
            grant = {"grant_type": "refresh_token"}
            grant["refresh_token"] = self.tokens["refresh_token"]
        async with self._session.post(
            "/auth/token",
            data={**grant, "client_id": self.client_id},
            raise_for_status=True,
        ) as response:
            self.tokens = {**(self.tokens or {}), **await response.json()}

        token = self.tokens["access_token"]
        self._session.headers["Authorization"] = f"Bearer {token}"

    async def disconnect(self):
        if self._session is not None:
            await self._session.close()

    async def rest(self, method, path, /, **body):
        async with self._session.request(method, path, json=body) as response:
            if not response.ok:
                raise ApiError(f"{method} {path}: {await response.text()}")
            return await response.json()

    async def command(self, kind, /, **fields):
        """Send a WebSocket command, and return its result."""
        token = self.tokens["access_token"]
        async with self._session.ws_connect("/api/websocket", max_msg_size=0) as socket:
            await socket.send_json({"type": "auth", "access_token": token})
            await socket.send_json({"id": 1, "type": kind, **fields})
            while (reply := await socket.receive_json())["type"] != "result":
                pass
        if not reply["success"]:
            raise ApiError(f"{kind}: {reply['error']}")
        return reply["result"]

    async def call(self, action, /, *, response=False, **data):
        """Perform an action, such as `switch.turn_on`."""
        domain, service = action.split(".")
        result = await self.command(
            "call_service",
            domain=domain,
            service=service,
            service_data=data,
            return_response=response,
        )
        return result.get("response")

    async def flow(self, *answers, path=CONFIG_FLOWS, handler=DOMAIN, **start):
        """Start a flow, give each answer in turn, and return the last step.

        An answer is a menu's option, or the fields that differ from a form's own.
        """
        step = await self.rest("POST", path, handler=handler, **start)
        for answer in answers:
            if isinstance(answer, str):
                fields = {"next_step_id": answer}
            else:
                fields = _prefilled(step["data_schema"]) | answer
            step = await self.rest("POST", f"{path}/{step['flow_id']}", **fields)
            if step.get("errors") or step["type"] == "abort":
                raise ApiError(f"The flow refused {answer}: {step}")
        return step

    async def add_node(self, host):
        """Add a node by its address, and return the ID of its entry."""
        return (await self.flow("manual", {"host": host}))["result"]["entry_id"]

    async def entity(self, device, key):
        """The registry entry of a simulated device's entity, once it exists."""
        unique_id = f"{device.node.id}-{device.eoj:06x}-{key}"

        async def matches():
            entries = await self.command("config/entity_registry/list")
            return [entry for entry in entries if entry["unique_id"] == unique_id]

        return (await until(matches))[0]

    async def entity_id(self, device, key):
        return (await self.entity(device, key))["entity_id"]

    async def state(self, entity_id):
        return (await self.rest("GET", f"/api/states/{entity_id}"))["state"]

    async def until_state(self, entity_id, wanted, timeout=60):
        """Wait for a state: a given one, or one that a function accepts."""
        state = None

        async def reached():
            nonlocal state
            state = await self.state(entity_id)
            return wanted(state) if callable(wanted) else state == wanted

        try:
            await until(reached, timeout)
        except TimeoutError:
            raise TimeoutError(f"{entity_id} stays at {state}") from None
        return state

    async def until_number(self, entity_id, accepts=lambda _: True):
        """Wait for a numeric state, or for one that a function accepts, and return it."""

        def wanted(state):
            return state not in {"unknown", "unavailable"} and accepts(float(state))

        return float(await self.until_state(entity_id, wanted))


def _prefilled(schema):
    suggestions = {
        field["name"]: (field.get("description") or {}).get("suggested_value") for field in schema
    }
    return {name: value for name, value in suggestions.items() if value is not None}
