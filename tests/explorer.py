"""An explorer to test, on a free loopback port."""

import http.client
import json
import subprocess
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

from helpers import COMMAND

WALL = """title = "Two layers"
model = "wall"
units = { length = "mm" }
parameters = { wool = 100, film = "8 W/(m2 K)" }  # kept
layers = [{ thickness = 200, k = 0.8 }, { thickness = "wool", k = 0.04 }]

[boundaries]
inside = { on = "left", h = "film", ambient = 20 }
outside = { on = "right", h = 25, ambient = 0 }
"""


def u_of_wall(wool=100, film=8):
    return 1 / (1 / film + 0.25 + wool / 40 + 0.04)


class Explorer:
    def __init__(self, folder, *arguments):
        command = [*COMMAND, "explore", *arguments, "--no-browser", "--port", "0"]
        self.folder, self.process = folder, subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parse_qs(parts.query)["token"][0]

    def send(self, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        connection.request("GET" if body is None else "POST", path, body, headers)
        return connection.getresponse()

    def post(self, route, /, **body):
        response = self.send(f"/{self.token}/{route}", json.dumps(body))
        return response.status, json.load(response)

    def events(self, job, text, **body):
        body |= {"text": text, "source": {"kind": "new", "name": "case.toml"}}
        return map(json.loads, self.send(f"/{self.token}/{job}", json.dumps(body)))


@contextmanager
def exploring(folder, *arguments):
    explorer = Explorer(folder, *arguments)
    try:
        yield explorer
    finally:
        explorer.process.kill()
        explorer.process.communicate()
