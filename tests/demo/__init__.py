"""A real Home Assistant on loopback: the demo, and the harness of the live tests."""
