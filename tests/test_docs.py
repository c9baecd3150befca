"""The manual says what the code does."""

import re

import pytest
import typer

import kram
from docs.generate import pages
from kram.cli import app
from kram.inputs.dataset import read_dataset
from kram.inputs.scenario import BUNDLED_SCENARIOS, read_scenario
from kram.inputs.schema import PARAMETERS
from kram.inputs.timeline import Timeline
from kram.orchestration.case import Case
from kram.submodels.variables import endogenous, exogenous
from tests.support import DOCS, TINY, blocks


def test_the_reference_pages_are_current():
    for path, text in pages().items():
        assert path.read_text(encoding="utf-8") == text, "Run `make generate`."


def test_every_code_of_the_paper_maps_to_names_that_exist():
    rows = re.findall(
        r"^\| ([HAS]\d) \|.*\|(.*)\|$", (DOCS / "reference/paper-variables.md").read_text(encoding="utf-8"), re.M
    )
    codes = {f"{letter}{n + 1}" for letter, count in {"H": 6, "A": 7, "S": 9}.items() for n in range(count)}
    assert {code for code, _ in rows} == codes
    kinds = vars(exogenous) | vars(endogenous)
    for name in re.findall("`(.*?)`", "".join(names for _, names in rows)):
        group, _, variable = name.rpartition(".")
        assert variable in (kinds[group].axes() if group else PARAMETERS)


@pytest.mark.parametrize("page", ["guide/usage.md", "guide/own-submodel.md"])
def test_the_python_examples_run(page, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    (code,) = blocks(page, "python")
    exec(code.replace("kram.run(", "kram.run(data=TINY, "), {"TINY": TINY})
    assert "land per farm" in capsys.readouterr().out


def test_the_sweep_example_gives_the_stated_number_of_runs(tmp_path):
    (tmp_path / "sweep.toml").write_text(blocks("guide/sweeps.md", "toml")[0])

    def stop(_, runs):
        raise KeyboardInterrupt(runs)

    with pytest.raises(KeyboardInterrupt, match="160"):
        kram.sweep(tmp_path / "sweep.toml", out=tmp_path / "out", progress=stop)


def test_the_scenario_examples_apply_to_the_danish_data(tmp_path):
    (tmp_path / "example.toml").write_text(blocks("guide/scenarios.md", "toml")[0])
    changes = re.findall(r"""--set ["']?([^"'\s]+)""", blocks("guide/scenarios.md", "sh")[0])
    applied = Case.of([tmp_path / "example.toml"], changes=changes).scenario["changes"]
    assert len(applied) == len(read_dataset().manifest.change) + 5


@pytest.mark.parametrize("name", sorted(path.stem for path in BUNDLED_SCENARIOS.glob("*.toml")))
def test_each_bundled_scenario_is_documented_and_changes_the_danish_data(name):
    assert f"| `{name}` |" in (DOCS / "guide/scenarios.md").read_text(encoding="utf-8")
    data, changes = read_dataset(), read_scenario(BUNDLED_SCENARIOS / f"{name}.toml").change
    plain, changed = Timeline(data), Timeline(data, changes)
    for name in {change.parameter for change in changes}:
        assert any((plain.values(year)[name] != changed.values(year)[name]).any() for year in (2028, 2035))


def test_every_export_loads_and_is_documented():
    manual = "".join(path.read_text(encoding="utf-8") for path in DOCS.rglob("*.md"))
    for name in kram.__all__:
        assert getattr(kram, name).__name__ in (name, "Annotated")
        assert name in manual


def faults_on_windows(command):
    """What cmd.exe or PowerShell would not pass on as a Unix shell does."""
    bare = re.sub(r'"[^"]*"', "", command)
    signs = {"a single quote": "'", "a comment": "#", "a continued line": r"\\$", "a sign outside quotes": r"[,@*%$;]"}
    return [fault for fault, sign in signs.items() if re.search(sign, bare)]


@pytest.mark.parametrize("page", [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))], ids=lambda page: page.name)
def test_the_commands_of_a_page_work_in_cmd_and_powershell(page):
    text = page.read_text(encoding="utf-8")
    commands = "".join(re.findall(r"```(?:sh|bash|shell|console)\n(.*?)```", text, re.DOTALL)).splitlines()
    commands += re.findall(r"`((?:kram |pip |--\w)[^`\n]*)`", text)
    assert {command: faults for command in commands if (faults := faults_on_windows(command))} == {}


def test_the_examples_in_the_help_work_in_cmd_and_powershell():
    commands = typer.main.get_command(app).commands.values()
    words = " ".join(each.help or "" for command in commands for each in command.params).split()
    examples = [word.rstrip(",.") for word in words if "=" in word]
    assert [example for example in examples if faults_on_windows(example)] == []


def test_every_link_leads_to_a_file_and_a_heading():
    for page in [DOCS.parent / "README.md", *DOCS.rglob("*.md")]:
        for file, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.is_file(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
                anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
                assert anchor in anchors, page.name


def test_the_first_page_links_every_other():
    linked = set(re.findall(r"\]\((.*?\.md)", (DOCS / "index.md").read_text(encoding="utf-8")))
    assert {page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")} - linked == {"index.md"}


def test_the_code_that_the_table_of_papers_names_exists():
    paths = re.findall(r"`(\w+/[\w/.]*)`", (DOCS / "reference/papers.md").read_text(encoding="utf-8"))
    assert len(paths) > 10
    assert [path for path in paths if not (DOCS.parent / "kram" / path).exists()] == []


def test_every_path_of_the_project_that_a_page_names_exists():
    text = "".join(page.read_text(encoding="utf-8") for page in [DOCS.parent / "README.md", *DOCS.rglob("*.md")])
    paths = re.findall(r"[` ]((?:kram|tests|benchmarks|docs|examples)/[\w/.-]*\w)", text)
    paths += [f"benchmarks/{name}.py" for name in re.findall(r"-m benchmarks\.([a-z_]+)", text)]
    assert len(paths) > 40
    assert [path for path in paths if not (DOCS.parent / path).exists() and "diversification" not in path] == []
