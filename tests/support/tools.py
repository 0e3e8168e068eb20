"""Outside programs that some tests need."""

import os
import shutil

import pytest


def need(*names):
    """The path of the first of these programs. With none, the test is left out; in CI it fails."""
    for path in filter(None, map(shutil.which, names)):
        return path
    return leave_out(f"{names[0]} is not installed")


def leave_out(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI leaves nothing out")
    pytest.skip(f"left out: {reason}")
