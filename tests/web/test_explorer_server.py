"""The explorer's server: its guards, its folder, its edits to a text, and its workers."""

import json
import signal
import socket
import time
import tomllib

import psutil
import pytest
from explorer import WALL, exploring, u_of_wall
from helpers import run

import fdheat
from fdheat.api.reading import from_text
from fdheat.support.shipped import examples
from fdheat.web.edits import edited, setting
from fdheat.web.guard import LARGEST_REQUEST
from fdheat.web.sliders import settings, with_setting

pytestmark = pytest.mark.xdist_group("explorer server")
NEW = {"kind": "new", "name": "case.toml"}


@pytest.fixture(scope="module")
def explorer(tmp_path_factory):
    outer = tmp_path_factory.mktemp("outer")
    (outer / "folder").mkdir()
    (outer / "private.toml").write_text(WALL)
    (outer / "fin.csv").write_bytes(examples()["measured-fin"].with_suffix(".csv").read_bytes())
    (outer / "folder" / "link.toml").symlink_to(outer / "private.toml")
    with exploring(outer / "folder") as started:
        yield started


def last(events, kind):
    return [event for event in events if event["event"] == kind][-1]


def test_it_listens_on_loopback_only(explorer):
    listening = [c.laddr for c in psutil.Process(explorer.process.pid).net_connections() if c.status == "LISTEN"]
    assert listening == [("127.0.0.1", explorer.port)]


def test_a_request_needs_the_token_the_host_and_the_origin(explorer):
    page, own = f"/?token={explorer.token}", f"/{explorer.token}/start"
    assert explorer.send(page).status == explorer.send(own, "{}", Origin=f"http://127.0.0.1:{explorer.port}").status
    assert explorer.send(page).getheader("Content-Security-Policy").startswith("default-src 'none'")
    refused = [
        explorer.send("/"),
        explorer.send("/?token=%C3%A9"),
        explorer.send("/main.js"),
        explorer.send("/wrong/start", "{}"),
        explorer.send(page, Host=f"other.test:{explorer.port}"),
        explorer.send(own, "{}", Origin="http://other.test"),
        explorer.send(own, "{}", Origin="null"),
    ]
    assert [response.status for response in refused] == [403] * len(refused)


def test_sizes_are_limited(explorer):
    own = f"/{explorer.token}/save"
    assert explorer.send(own, "", **{"Content-Length": str(LARGEST_REQUEST + 1)}).status == 413
    assert explorer.send(own, iter([b"{}"])).status == 411
    status, answer = explorer.post("save", source=NEW, name="big.toml", text="#" * 5_000_001, stamp=None)
    assert (status, answer["error"]) == (400, "a case may hold at most 5 MB")


@pytest.mark.parametrize("name", ["../private.toml", "link.toml", "run.py", "a/b.toml", ".hidden.toml", "a\0.toml"])
def test_files_outside_the_folder_are_neither_read_nor_written(explorer, name):
    assert explorer.post("open", kind="file", name=name)[0] == 400
    assert explorer.post("open", kind="example", name=name)[0] == 400
    assert explorer.post("save", source=NEW, name=name, text="", stamp=None)[0] == 400
    assert (explorer.folder.parent / "private.toml").read_text() == WALL
    assert name not in [file["name"] for file in explorer.post("contents")[1]["files"]]


def test_a_table_outside_the_folder_is_not_read_but_an_examples_is_saved_with_it(explorer):
    text = examples()["measured-fin"].read_text(encoding="utf-8")
    faults = last(explorer.events("first_look", text.replace('"measured-fin.csv"', '"../fin.csv"')), "faults")
    assert "outside the case's folder" in faults["faults"][0]["text"]
    explorer.post("save", source={"kind": "example", "name": "measured-fin.toml"}, name="f.toml", text=text, stamp=None)
    assert last(explorer.events("solve", text), "result")["converged"]


@pytest.mark.parametrize(
    ("lines", "table"),
    [
        ('# table = "old.csv"\nfin = { table = "missing.csv" }', "missing.csv"),
        ('[Fin]\n"Table" = "caf\\u00e9.csv"', "café.csv"),
        ("fin = { table = 3 }", ""),
        ('parameters = { table = "2 m" }', ""),
    ],
)
def test_the_page_is_told_which_table_to_watch_even_in_a_faulty_case(explorer, lines, table):
    events = explorer.events("first_look", f'model = "fin"\n{lines}')
    assert last(events, "settings")["table"] == table


def test_a_file_is_replaced_only_by_who_has_seen_it(explorer):
    def save(text, stamp):
        return explorer.post("save", source=NEW, name="saved.toml", text=text, stamp=stamp)

    _, stamp = save("one", None)
    assert save("two", None)[0] == 409
    (explorer.folder / "saved.toml").write_text("another's")
    status, conflict = save("two", stamp)
    assert (status, (explorer.folder / "saved.toml").read_text()) == (409, "another's")
    assert save("two", conflict["stamp"])[0] == 200


@pytest.mark.parametrize("body", ["", "[", "{}", '{"source": 1, "text": 2}', '{"text": "\\ud800"}'])
def test_a_malformed_request_is_refused(explorer, body):
    response = explorer.send(f"/{explorer.token}/solve", body)
    assert response.status == 400 and json.load(response)["error"]


@pytest.mark.slow
def test_a_new_job_cancels_a_long_one_and_a_dead_worker_is_replaced(explorer):
    long = explorer.events("solve", examples()["iso-10211-case-3"].read_text(encoding="utf-8"), tol=1e-6)
    assert next(event for event in long if event["event"] == "level")["text"].startswith("Refining: level 1")
    found = last(explorer.events("solve", WALL), "result")
    assert found["readings"]["U-value"]["value"] == pytest.approx(u_of_wall())
    assert not {"result", "done"} & {event["event"] for event in long}

    long = explorer.events("solve", examples()["iso-10211-case-3"].read_text(encoding="utf-8"), tol=1e-6)
    next(long)
    for worker in psutil.Process(explorer.process.pid).children():
        worker.kill()
    assert "process ended" in last(long, "faults")["faults"][0]["text"]
    assert last(explorer.events("solve", WALL), "result")["converged"]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_the_server(tmp_path, stop, capfd):
    with exploring(tmp_path) as explorer:
        workers = psutil.Process(explorer.process.pid).children()
        explorer.process.send_signal(stop)
        deadline = time.monotonic() + 60
        while not all(map(is_gone, workers)) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert workers and all(map(is_gone, workers))
    assert "Traceback" not in capfd.readouterr().err


def test_bad_arguments_get_one_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = run("explore", "--no-browser", "--port", taken.getsockname()[1])
    missing = run("explore", "missing.toml", "--no-browser")
    assert (busy.returncode, missing.returncode) == (2, 2)
    assert "is in use" in busy.stderr and "missing.toml: cannot be read" in missing.stderr


@pytest.mark.parametrize(
    ("written", "value", "after"),
    [
        ("1.5e-3", 0.0015, "7"),
        ("1_000", 1000, "7"),
        ("-2", -2, "7"),
        ('"30 W"', 30, '"7 W"'),
        ("'2.5mm'", 2.5, "'7mm'"),
        ('"2*wool"', 200, "7"),
        ('"1,5"', 1.5, "7"),
        ("inf", None, "7"),
    ],
)
def test_a_slider_rewrites_only_its_number(written, value, after):
    text = WALL.replace(", film", f", Wool = {written}, film")
    (setting,) = (found for found in settings(text, from_text(text)) if found.name == "Wool")
    assert setting.value == value
    assert with_setting(text, setting, 7) == WALL.replace(", film", f", Wool = {after}, film")


@pytest.mark.parametrize(
    ("parameters", "keys"),
    [
        ('w = "200 mm", p = "w*w"', 'area = "p"\nlayers = [{ thickness = 100, k = 1 }]'),
        ('P = "30 W", p = "P/2"', 'layers = [{ thickness = 100, k = 1, source = "p" }]'),
        ('P = "30 W", V = 0.5, p = "P/V"', 'layers = [{ thickness = 100, k = 1, source = "p" }]'),
        ('r = "0.2 K/W", p = "2*r"', 'area = 10\nlayers = [{ thickness = 100, k = 1 }, { resistance = "p" }]'),
        ('p = "R-13"', 'layers = [{ thickness = 100, k = 1 }, { resistance = "p" }]'),
        ("p = '1 1/2\"'", 'layers = [{ thickness = "p", k = 1 }]'),
    ],
)
def test_a_slider_in_place_of_an_expression_leaves_the_case_as_it_is(parameters, keys):
    text = f"""model = "wall"\nunits.length = "mm"\nparameters = {{ {parameters} }}\n{keys}
boundaries = {{ a = {{ on = "left", temperature = 1 }}, b = {{ on = "right", temperature = 0 }} }}"""
    setting = settings(text, from_text(text))[-1]
    assert setting.value is not None or "P/V" in parameters
    slid = text if setting.value is None else with_setting(text, setting, setting.value * 1.001)
    before, after = (fdheat.solve(from_text(one)).heat_rate("b").value for one in (text, slid))
    assert after == pytest.approx(before, rel=2e-3)


@pytest.mark.parametrize(
    "text",
    [
        WALL,
        "probes = {}\n" + WALL,
        "probes = { P1 = 1 }\n" + WALL,
        "probes.a = 1\n" + WALL,
        WALL + "[probes]  # x\na = 1",
    ],
)
def test_a_probe_joins_the_others_however_they_are_written(text):
    before, after = tomllib.loads(text), tomllib.loads(edited(text, [setting(("probes", "P2"), 12.5)]))
    assert after == before | {"probes": before.get("probes", {}) | {"P2": 12.5}}
