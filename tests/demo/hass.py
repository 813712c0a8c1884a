"""A real Home Assistant process, with a configuration folder of its own."""

import asyncio
from contextlib import suppress
import json
import os
from pathlib import Path
import re
import socket
import sys

import aiohttp
from homeassistant.const import RESTART_EXIT_CODE

from .client import Client, until

CHECKOUT = Path(__file__).parents[2]
INTEGRATION = Path("custom_components/echonet_energy")
HOST = "127.0.0.1"
LOOPBACK_ADAPTERS = ("lo", "lo0")
USERNAME = PASSWORD = "demo"

# Not default_config, whose discovery and cloud would reach beyond this machine.
CONFIGURATION = """\
energy:
history:
logbook:
sun:
automation: !include automations.yaml
logger:
  default: warning
  logs:
    # Cameras miss system libraries that nothing here needs.
    haffmpeg: critical
    homeassistant.components.camera: critical
"""


class HassError(Exception):
    """Home Assistant cannot run."""


def free_port(port=0, cure="Choose another with --port."):
    """Check that a port is free, or choose one that is."""
    try:
        with socket.create_server((HOST, port)) as probe:
            return probe.getsockname()[1]
    except OSError as error:
        cause = os.strerror(error.errno)
        raise HassError(f"Port {port}: {cause}. {cure}") from error


class Hass(Client):
    """Started and onboarded on entry, stopped on exit.

    The checkout's integration is linked in, unless the folder already has one.
    """

    def __init__(self, config, *, port=0, language="en", python=sys.executable):
        self.port = free_port(port)
        super().__init__(f"http://{HOST}:{self.port}")
        self.config = Path(config)
        self.log = self.config / "output.log"
        self.language = language
        self._python = python
        self._process = None

    async def __aenter__(self):
        self._configure()
        try:
            await self.start()
            await self._ensure_loopback()
            await self.command(
                "config/core/update",
                country="JP",
                currency="JPY",
                language=self.language,
                latitude=35.68,
                location_name={"en": "Home", "ja": "自宅"}[self.language],
                longitude=139.77,
                time_zone="Asia/Tokyo",
                unit_system="metric",
            )
        except BaseException:
            await self.kill()
            raise
        return self

    async def __aexit__(self, *_):
        await self.stop()

    async def start(self):
        """Boot, and return once everything is set up."""
        with self.log.open("ab") as log:
            self._process = await asyncio.create_subprocess_exec(
                *(self._python, "-P", Path(__file__).with_name("launch.py")),
                *("--config", self.config, "--skip-pip", "--log-no-color"),
                cwd=self.config,
                env={**os.environ, "PYTHONPATH": ""},
                stdin=asyncio.subprocess.PIPE,
                stdout=log,
                stderr=log,
                # Ctrl-C must not reach it: the devices have to outlive its shutdown.
                start_new_session=True,
            )
        await until(self._is_listening, timeout=180)
        await self.connect(USERNAME, PASSWORD, self.language)
        await until(self._is_running, timeout=180)

    async def stop(self):
        """Shut down in good order."""
        await self._end(asyncio.subprocess.Process.terminate)

    async def kill(self):
        """End at once, as in a power cut."""
        await self._end(asyncio.subprocess.Process.kill)

    async def serve(self):
        """Run until it shuts down, starting it again when the user restarts it."""
        while await self._process.wait() == RESTART_EXIT_CODE:
            await self.stop()
            await self.start()

    def complaints(self):
        """The warnings and errors logged so far that involve the integration."""
        records = re.split(r"\n(?=\d{4}-\d\d-\d\d )", self.log.read_text())
        return [
            record
            for record in records
            if "echonet" in record.lower() and "has not been tested by Home Assistant" not in record
        ]

    async def _end(self, send_signal):
        if self._process is None:
            return
        with suppress(ProcessLookupError):
            send_signal(self._process)
        await self.disconnect()
        await self._process.wait()
        self._process.stdin.close()
        self._process = None

    async def _is_listening(self):
        if self._process.returncode is not None:
            raise HassError(f"Home Assistant exited:\n{self.log.read_text()}")
        with suppress(aiohttp.ClientConnectionError):
            async with aiohttp.request("GET", f"{self.url}/manifest.json") as response:
                return response.ok
        return False

    async def _is_running(self):
        config = await self.command("get_config")
        if config["recovery_mode"]:
            raise HassError(f"Home Assistant failed to start:\n{self.log.read_text()}")
        return config["state"] == "RUNNING"

    async def _ensure_loopback(self):
        """The integration multicasts on every enabled adapter."""
        adapters = (await self.command("network"))["adapters"]
        enabled = {adapter["name"] for adapter in adapters if adapter["enabled"]}
        if not enabled or enabled.difference(LOOPBACK_ADAPTERS):
            raise HassError(f"Home Assistant is not on the loopback adapter alone: {enabled}")

    def _configure(self):
        (self.config / ".storage").mkdir(parents=True)
        (self.config / "configuration.yaml").write_text(CONFIGURATION)
        (self.config / "automations.yaml").write_text("[]\n")
        if not (installed := self.config / INTEGRATION).exists():
            installed.parent.mkdir()
            installed.symlink_to(CHECKOUT / INTEGRATION)

        for key, version, data in (
            ("core.network", 1, {"configured_adapters": LOOPBACK_ADAPTERS}),
            # In YAML this would be a trial, and revert to every address.
            ("http", 1, {"server_host": [HOST], "server_port": self.port}),
            # These steps would add integrations that use the internet.
            ("onboarding", 4, {"done": ["core_config", "analytics", "integration"]}),
        ):
            stored = {"key": key, "version": version, "data": data}
            (self.config / ".storage" / key).write_text(json.dumps(stored))
