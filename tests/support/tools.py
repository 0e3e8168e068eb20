"""Outside programs that some tests need."""

import os
import shutil
import subprocess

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


def self_signed(folder):
    """A key and a certificate for 127.0.0.1."""
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2", "-subj", "/CN=test"]
    request += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([need("openssl"), *request], check=True, capture_output=True)
    return key, certificate
