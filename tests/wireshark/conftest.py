"""Every test that takes `tshark` runs twice: on the installed Wireshark, and on one with Lua 5.4."""

import os
import shutil

import pytest

from pcapkit.wireshark.generate import plugin
from tools.newer_tshark import Unavailable, newer_tshark
from tools.run_tshark import unprivileged_tshark

# Reading a name that does not exist, or setting a global, becomes a Lua error.
STRICT = b"""local _ENV = setmetatable({}, {
    __index = function(_, name) return _G[name] or error("no such global: " .. name, 2) end,
    __newindex = function(_, name) error("sets the global " .. name, 2) end,
}) """.replace(b"\n", b" ")


@pytest.fixture(scope="session")
def installed_program():
    program = shutil.which("tshark")
    assert program, "these tests need tshark"
    return program


@pytest.fixture(scope="session")
def newer_program():
    try:
        return str(newer_tshark())
    except Unavailable as reason:
        if os.environ.get("CI"):
            raise
        pytest.skip(f"no Wireshark with Lua 5.4: {reason}")


@pytest.fixture(scope="session", params=["installed", "newer"])
def program(request):
    return request.getfixturevalue(f"{request.param}_program")


@pytest.fixture(scope="session")
def tshark(program):
    with unprivileged_tshark(program, STRICT + plugin()) as runner:
        yield runner
