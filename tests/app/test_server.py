"""The server, as a page sees it through its socket. Every request goes to the test's own server."""

import asyncio
import json
import socket
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner
from tornado.httpclient import AsyncHTTPClient, HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from cgfem.app import jobs
from cgfem.app.opening import open_case
from cgfem.app.server import Server
from cgfem.app.session import MOST_BYTES
from cgfem.cli.main import main

PATIENCE = 600  # seconds, after which it is taken to hang


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@asynccontextmanager
async def serving(name):
    server = Server(open_case(name))
    try:
        async with asyncio.timeout(PATIENCE):
            yield server
    finally:
        server.close()


def connect(address, **headers):
    return websocket_connect(HTTPRequest(f"ws{address[4:]}socket", headers=headers))


async def until(link, kind, **values):
    while True:
        message = json.loads(await link.read_message())
        if message["type"] == kind and values.items() <= message.items():
            return message


async def ask(link, request):
    await link.write_message(request if isinstance(request, str) else json.dumps(request))
    return (await until(link, "reply"))["refusal"]


def edit(path, value):
    return {"type": "edit", "version": 0, "changes": [[path, value]]}


def test_it_answers_only_to_its_token_its_host_and_its_own_page():
    async def run():
        async with serving("cook") as server:
            address = server.address

            async def status(url, **headers):
                return (await AsyncHTTPClient().fetch(url, headers=headers, raise_error=False)).code

            assert address.startswith("http://127.0.0.1:") and await status(address) == 200
            stranger = address.replace(server.token, "x" * len(server.token))
            for name in "", "live.js", "report":
                assert await status(stranger + name) == 403
                assert await status(address + name, Host="elsewhere.invalid") == 403
                assert await status(address + name, Origin="http://elsewhere.invalid") == 403
            assert await status(address + "cook.toml") == 404
            for url, headers in (stranger, {}), (address, {"Origin": "http://elsewhere.invalid"}):
                with pytest.raises(HTTPClientError, match="403"):
                    await connect(url, **headers)

    asyncio.run(run())
    assert list(Path().iterdir()) == []


def test_bad_requests_are_refused_and_change_nothing():
    async def run():
        async with serving("cook") as server:
            text, link = server.session.document.text, await connect(server.address)
            for request in (
                "not JSON",
                "[" * 100_000,
                {"type": "close"},
                {"type": "text", "text": 1},
                {"type": "edit", "version": 0, "changes": [7]},
                {"type": "edit", "version": 9, "changes": []},
                {
                    "type": "edit",
                    "version": 0,
                    "changes": [{"rename": ["probes", "no"], "to": "p"}],
                },
                {"type": "edit", "version": 0, "changes": [{"remove": ["load", 7]}]},
                {"type": "cut", "name": "s", "ends": [[1, 1], [1, 1]]},
                {"type": "units", "units": {"length": "cubit"}},
                {"type": "axis", "along": 1, "at": "x"},
                edit([], 1),
                edit(["material", "young", 0, "a"], 1),
                edit(["material", "young"], [None]),
                edit(["material", "young"], 10**400),
                edit(["material", "young"], float("nan")),
                edit(["title"], "\ud800"),
                edit(["load", -1], {"pressure": 1}),
            ):
                refusal = await ask(link, request)
                assert refusal and "fault in cgfem" not in refusal, request
            link.write_message("x" * (MOST_BYTES + 1)).add_done_callback(lambda it: it.exception())
            while await link.read_message() is not None:
                pass
            assert (await until(await connect(server.address), "document"))["text"] == text

    asyncio.run(run())


def test_it_outlives_its_solver_and_abandons_outdated_work(monkeypatch):
    monkeypatch.setattr(jobs, "PATIENCE", 0)

    async def run():
        async with serving("cook") as server:
            link, queue = await connect(server.address), server.session.jobs
            await until(link, "scene")
            queue.process.kill()
            assert (
                "ended abruptly" in (await until(link, "status", state="fault"))["fault"]["message"]
            )

            await ask(link, edit(["analysis", "tolerance"], 1e-7))
            await until(link, "result")
            slow = queue.process
            await ask(link, edit(["analysis", "tolerance"], 0.05))
            result = await until(link, "result", converged=True)
            assert result["revision"] == server.session.revision and not slow.is_alive()

            await ask(link, edit(["support", 0], None))
            fault = (await until(link, "status", state="fault"))["fault"]
            assert "has no support" in fault["message"]
            report = await AsyncHTTPClient().fetch(
                server.address + "report", raise_error=False, request_timeout=PATIENCE
            )
            assert report.code == 409 and b"has no support" in report.body

    asyncio.run(run())


def test_the_command_names_a_missing_file_and_a_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        for words, message in (
            (["none.toml"], "There is no case file"),
            (["none.dxf"], "no such file"),
            (["cook", "--port", port], f"Cannot listen on port {port}"),
        ):
            done = CliRunner().invoke(main, ["open", *words, "--no-browser"])
            assert done.exit_code == 2 and message in done.stderr
