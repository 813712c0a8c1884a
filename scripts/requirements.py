"""Print what the installed Home Assistant needs to start with the integration."""

import json
from pathlib import Path

from homeassistant import bootstrap, components

BUILT_IN = Path(components.__file__).parent
CUSTOM = Path(__file__).parents[1] / "custom_components"
DOMAINS = {
    *bootstrap.CORE_INTEGRATIONS,
    *bootstrap.DEFAULT_INTEGRATIONS,
    "echonet_energy",
    "energy",
    "hassio",  # imported by others, even with no Supervisor
    "isal",
    "logbook",
}


def requirements(domains: set[str]) -> set[str]:
    """The requirements of these integrations and of all that they depend on."""
    found: set[str] = set()
    seen: set[str] = set()
    while waiting := domains - seen:
        seen |= waiting
        for domain in waiting:
            folder = CUSTOM if (CUSTOM / domain).is_dir() else BUILT_IN
            manifest = json.loads((folder / domain / "manifest.json").read_bytes())
            found.update(manifest.get("requirements", ()))
            domains = domains.union(manifest.get("dependencies", ()))
    return found


if __name__ == "__main__":
    print(*sorted(requirements(DOMAINS)), sep="\n")
