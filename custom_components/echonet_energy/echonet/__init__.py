"""ECHONET Lite over asyncio, with no knowledge of Home Assistant."""
