"""When the command ends, and when it must not."""

import socket
import tempfile
import urllib.request
from contextlib import ExitStack

import psutil
import pytest

import kram
from kram.web.tabs import SECONDS_OF_SILENCE, SECONDS_TO_RETURN, Tabs
from tests.support import TINY
from tests.web.chores import is_alive

AN_HOUR = 3600


def told(tabs, seconds):
    return [news for _ in range(seconds) if (news := tabs.tick())]


def test_nothing_ends_before_a_tab_has_opened_or_while_one_is_connected():
    tabs = Tabs()
    assert told(tabs, AN_HOUR) == []
    with tabs.connected():
        assert told(tabs, AN_HOUR) == []


def test_a_page_that_is_loaded_again_is_not_closed_but_the_last_to_leave_is():
    with (tabs := Tabs()).connected():
        tabs.goodbye()
    assert told(tabs, SECONDS_TO_RETURN - 1) == []
    with tabs.connected():
        assert told(tabs, 5) == []
        tabs.goodbye()
    assert told(tabs, SECONDS_TO_RETURN) == ["closed"]


def test_a_connection_that_is_lost_as_in_sleep_never_counts_as_closed():
    with (tabs := Tabs()).connected():
        # That of another tab.
        tabs.goodbye()
        told(tabs, SECONDS_TO_RETURN)
    assert told(tabs, SECONDS_OF_SILENCE - 1) == []
    assert told(tabs, AN_HOUR) == ["silent"]


def test_without_a_browser_a_closed_tab_only_ends_the_work_and_ctrl_c_leaves_nothing(tmp_path, monkeypatch, capsys):
    def happenings():
        address = capsys.readouterr().out.split()[4]
        for ending in ("closed", "Ctrl-C"):
            before = set(psutil.Process().children())
            connections.enter_context(urllib.request.urlopen(f"{address}news")).readline()
            workers.extend(set(psutil.Process().children()) - before)
            assert list(tmp_path.iterdir())
            if ending == "Ctrl-C":
                # Not the signal itself, which a process in the background ignores.
                raise KeyboardInterrupt
            yield ending
            assert not any(map(is_alive, workers))

    workers, steps = [], happenings()
    monkeypatch.setattr(Tabs, "tick", lambda _: next(steps))
    monkeypatch.setattr("kram.web.sleep", lambda _: None)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with ExitStack() as connections:
        kram.serve(TINY, browser=False)
    assert "the work has stopped" in capsys.readouterr().out
    assert [is_alive(worker) for worker in workers] == [False, False]
    assert not list(tmp_path.iterdir())


def test_what_stops_the_server_from_starting_is_explained(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(kram.InputError, match="Give another"):
        kram.serve(TINY, port=taken.getsockname()[1])
    with pytest.raises(kram.InputError, match="is not a data set"):
        kram.serve(tmp_path)
    monkeypatch.setattr("kram.web.find_spec", lambda library: None)
    with pytest.raises(kram.InputError, match=r"pip install .*\[web\]"):
        kram.serve(TINY)
