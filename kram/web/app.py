"""The page's addresses. A request names a country, run or file by its key, and never by a path."""

import io
import json
import re
import socket
import threading
from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, render_template, request, send_file
from jinja2 import StrictUndefined
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import HTTPException, InternalServerError
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

import kram
from kram.errors import InputError, KramError
from kram.limits import MEGABYTE, MOST_YEARS
from kram.web import LOOPBACK, instruments
from kram.web.answer import Answer, View
from kram.web.answer.paths import paths_so_far
from kram.web.countries import USUAL_YEARS, Countries
from kram.web.guard import refuse_strangers, with_policy
from kram.web.question import Question
from kram.web.runs import KEPT, Run, Runs
from kram.web.tabs import Tabs
from kram.web.worker import own_fault

# Stated here, since the registry of Windows may have other types for these endings.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
# Plotly adds styles for maps, which the page's policy refuses, unless it finds an element with this id.
_MAP_STYLES = re.compile(r'getElementById\("([0-9a-f]{64})"\)')
_HORIZONS = (3, 5, USUAL_YEARS, 15, 20, 25)


class _Draws(BaseModel):
    samples: int


class _Quiet(WSGIRequestHandler):
    def log(self, type: str, message: str, *args: Any) -> None:
        """The terminal is for the address, and for faults in kram."""


def web_server(listener: socket.socket, countries: Countries, runs: Runs, tabs: Tabs) -> BaseWSGIServer:
    port = listener.getsockname()[1]
    app = web_app(port, countries, runs, tabs)
    return make_server(LOOPBACK, port, app, threaded=True, request_handler=_Quiet, fd=listener.fileno())


def web_app(port: int, countries: Countries, runs: Runs, tabs: Tabs) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MEGABYTE
    app.jinja_env.undefined = StrictUndefined
    app.before_request(partial(refuse_strangers, port))
    app.after_request(with_policy)
    _explain_errors(app)
    _serve_form(app, countries)
    _serve_news(app, runs, tabs)
    _serve_runs(app, countries, runs)
    _serve_answers(app, runs)
    _serve_downloads(app, runs)
    return app


def _explain_errors(app: Flask) -> None:
    """As plain text, which the page shows as it is."""
    plain = partial(Response, mimetype="text/plain")
    app.register_error_handler(KramError, lambda error: plain(str(error), 400))
    app.register_error_handler(HTTPException, lambda error: plain(error.description, error.code))
    app.register_error_handler(InternalServerError, lambda error: plain(own_fault(error.original_exception), 500))

    @app.errorhandler(ValidationError)
    def malformed(error: ValidationError) -> Response:
        return plain("\n".join(f"{' '.join(map(str, each['loc']))}: {each['msg']}." for each in error.errors()), 400)


def _serve_form(app: Flask, countries: Countries) -> None:
    static = {path.name: path for path in Path(__file__).with_name("static").iterdir() if path.suffix in _TYPES}
    static["plotly.js"] = Path(str(files("plotly") / "package_data" / "plotly.min.js"))
    map_styles = _MAP_STYLES.findall(static["plotly.js"].read_text(encoding="utf-8"))

    @app.get("/")
    def page() -> str:
        return render_template(
            "page.html", countries=countries, kept=KEPT, map_styles=map_styles, version=kram.__version__
        )

    @app.get("/static/<name>")
    def static_file(name: str) -> Response:
        if name not in static:
            abort(404)
        return send_file(static[name], _TYPES[static[name].suffix])

    @app.get("/countries/<key>")
    def form(key: str) -> str:
        country = countries[key]
        named, others = instruments.catalogue(country.data)
        return render_template(
            "form.html",
            country=country,
            horizons=_HORIZONS,
            usual=USUAL_YEARS,
            named=named,
            others=others,
            title_of=instruments.title_of,
            unit_of=partial(instruments.unit_of, country.data, chosen={}),
        )

    @app.get("/countries/<key>/<parameter>")
    def instrument(key: str, parameter: str) -> dict[str, Any]:
        country = countries[key]
        year = min(request.args.get("year", country.base_year + 1, type=int), country.base_year + MOST_YEARS)
        return instruments.describe(country, parameter, request.args, year)


def _finished(runs: Runs, id_: int) -> Run:
    run = runs.find(id_)
    if run.job.state != "done":
        raise InputError(f"{run.label} has no results. Run it to its end first.")
    return run


def _serve_news(app: Flask, runs: Runs, tabs: Tabs) -> None:
    @app.get("/runs")
    def listed() -> list[dict[str, Any]]:
        return runs.news(None, 0)

    @app.get("/news")
    def news() -> Response:
        """The list of runs whenever it changes. In between, an empty line each second finds out if the page is gone."""

        def events() -> Iterator[str]:
            known = None
            with tabs.connected():
                runs.warm()
                while not runs.is_closed:
                    latest = runs.news(known, 1)
                    yield "\n" if latest == known else f"data: {json.dumps(latest)}\n\n"
                    known = latest

        return Response(events(), mimetype="text/event-stream")

    @app.post("/goodbye")
    def goodbye() -> str:
        tabs.goodbye()
        return ""


def _serve_runs(app: Flask, countries: Countries, runs: Runs) -> None:
    @app.post("/runs")
    def ask() -> dict[str, int]:
        question = Question.model_validate_json(request.get_data())
        return {"id": runs.ask(question, countries[question.country]).id}

    @app.post("/runs/<int:id_>/range")
    def ask_range(id_: int) -> str:
        run = _finished(runs, id_)
        runs.ask_range(run, countries[run.country.key], _Draws.model_validate_json(request.get_data()).samples)
        return ""

    @app.post("/runs/<int:id_>/cancel")
    def cancel(id_: int) -> str:
        runs.cancel(runs.find(id_))
        return ""

    @app.post("/runs/<int:id_>/remove")
    def remove(id_: int) -> str:
        runs.remove(runs.find(id_))
        return ""


def _view() -> View:
    return View.model_validate(request.args.to_dict() | {"added": request.args.getlist("added")})


def _serve_answers(app: Flask, runs: Runs) -> None:
    @app.get("/runs/<int:id_>/so-far")
    def so_far(id_: int) -> str:
        # It may have been removed since the page heard of it.
        run = next((each for each in runs.all() if each.id == id_ and not each.job.is_lost), None)
        return render_template("so_far.html", paths=paths_so_far(run) if run else [])

    @app.get("/runs/<int:id_>/answer")
    def answer(id_: int) -> str:
        shown = Answer.of(_finished(runs, id_), runs.all(), view := _view())
        return render_template("answer.html", **shown.content(view))


def _serve_downloads(app: Flask, runs: Runs) -> None:
    # Matplotlib's settings are shared by all threads.
    writing, exporting = threading.Lock(), threading.Lock()
    finished = partial(_finished, runs)

    def download(content: bytes, name: str) -> Response:
        return send_file(io.BytesIO(content), "application/octet-stream", as_attachment=True, download_name=name)

    @app.get("/runs/<int:id_>/scenario")
    def scenario(id_: int) -> Response:
        run = runs.find(id_)
        if not run.scenario:
            raise InputError(f"{run.label} has no scenario.")
        return download(run.scenario.encode(), f"{run.stem}.toml")

    @app.get("/runs/<int:id_>/report")
    def report(id_: int) -> Response:
        shown = Answer.of(run := finished(id_), runs.all(), _view())
        with writing:
            path = runs.folder(run) / f"{run.stem}.html"
            kram.report(run.results, shown.reference_results, year=shown.year, out=path)
            return download(path.read_bytes(), path.name)

    @app.get("/runs/<int:id_>/range-report")
    def range_report(id_: int) -> Response:
        shown = Answer.of(run := finished(id_), runs.all(), _view())
        if not run.uncertainty:
            raise InputError(f"{run.label} has no range. Ask for it first.")
        with writing:
            path = kram.report(run.uncertainty.folder, year=shown.year, out=runs.folder(run) / f"{run.stem}-range.html")
            return download(path.read_bytes(), path.name)

    @app.get("/runs/<int:id_>/<any(workbook, totals):kind>")
    def workbook(id_: int, kind: str) -> Response:
        run, whole = finished(id_), kind == "workbook"
        path = runs.folder(run) / f"{run.stem}{'' if whole else '-totals'}.xlsx"
        # A whole one takes long, and holds up nothing but its like.
        with exporting if whole else writing:
            if not path.exists():
                run.results.to_excel(path, None if whole else [])
            return download(path.read_bytes(), path.name)
