"""Live tests run a real Home Assistant process, on the true clock."""

import sys
import threading

import pytest

from tests.demo.needs import environment


@pytest.fixture
def python(request):
    """The interpreter that has the oldest supported Home Assistant, or the newest."""
    return sys.executable if request.param == "oldest" else environment(request.param)


@pytest.fixture(autouse=True)
def ended_processes(verify_cleanup):
    """Where the kernel has no pidfd, asyncio waits for each child in a thread that ends late."""
    yield
    for thread in threading.enumerate():
        if thread.name.startswith("asyncio-waitpid"):
            thread.join(10)
