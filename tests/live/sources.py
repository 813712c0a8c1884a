"""The two ways in which the integration's folder reaches a user."""

import shutil
import subprocess
import zipfile

from tests.demo.hass import CHECKOUT, INTEGRATION


def _git(*arguments):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    subprocess.run(["git", *identity, *map(str, arguments)], check=True, capture_output=True)


def _publish(scratch):
    """A repository of the working tree, so that what is not committed yet is tested too."""
    repository = scratch / "published.git"
    _git("init", "--bare", repository)
    tree = ("-C", CHECKOUT, "--git-dir", repository, "--work-tree", CHECKOUT)
    _git(*tree, "add", "custom_components", "hacs.json")
    _git(*tree, "commit", "--no-verify", "--no-gpg-sign", "--message", "Release")
    return repository


def from_git(scratch):
    _git("clone", _publish(scratch).as_uri(), scratch / "download")
    return scratch / "download"


def from_zip(scratch):
    archive = scratch / "release.zip"
    _git("--git-dir", _publish(scratch), "archive", "--output", archive, "HEAD")
    with zipfile.ZipFile(archive) as release:
        release.extractall(scratch / "download")
    return scratch / "download"


def install(source, scratch):
    """Copy only the integration's folder into a new configuration, as HACS does."""
    config = scratch / "config"
    shutil.copytree(source(scratch) / INTEGRATION, config / INTEGRATION)
    return config
