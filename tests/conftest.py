import json
from typing import NamedTuple

import pytest

from fleetcycle.cli.main import main
from fleetcycle.solvers.backends.catalogue import BACKENDS, installed_version


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail a test that would be skipped.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"--no-skips: {report.longrepr[-1]}"
    return report


@pytest.fixture(params=["highs", "scip", "cbc", "glpk"])
def solver(request):
    backend = BACKENDS[request.param]
    if installed_version(backend) is None:
        pytest.skip(f"{backend.name} is not installed: {backend.how_to_get}")
    return backend.name


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(tmp_path, monkeypatch, capfd):
    """Runs the program in an empty folder that holds the paper's fleet as fleet.csv."""
    monkeypatch.chdir(tmp_path)

    def run(command, *arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([*command.split(), *map(str, arguments)])
        return Run(ending.value.code, *capfd.readouterr())

    (tmp_path / "fleet.csv").write_text(run("example").out)
    return run
