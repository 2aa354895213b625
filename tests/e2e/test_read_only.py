"""An installation that cannot be written to, for a user without a home."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from engine.runtime.kernel_cache import _packages
from tests.support.api import Api
from tests.support.oracles import new_model
from tests.support.processes import environment

pytestmark = pytest.mark.long

ROOT = Path(__file__).parents[2]
# The permissions of files apply to root only once it has given up its right to override them.
CONFINED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] * (os.getuid() == 0)
PROGRAM = """
import centralive
print(centralive.LiveGraph([(1, 2), (2, 3)]).scores("betweenness")["2"])
"""
NAMES = "from engine.runtime.kernel_cache import _packages; print(*dict(_packages()))"


def set_writable(folder, sign):
    subprocess.run(["chmod", "-R", f"u{sign}w", folder], check=True)


@pytest.fixture(params=["beside the code", "NUMBA_CACHE_DIR"])
def variables(request, tmp_path):
    """The environment for a read-only copy of the product and of its compiled kernels."""
    image, temporary = tmp_path / "image", tmp_path / "tmp"
    temporary.mkdir()
    for package in "api_schemas", "centralive", "engine", "service":
        shutil.copytree(ROOT / package, image / package, ignore=shutil.ignore_patterns("*.nb?"))
    usual = {
        k: v for k, v in environment().items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    }
    env = usual | {"PYTHONPATH": str(image), "HOME": str(image / "none"), "TMPDIR": str(temporary)}
    names = subprocess.check_output([sys.executable, "-Pc", NAMES], env=env, text=True).split()
    for (name, package), new_name in zip(_packages(), names, strict=True):
        cache = os.environ.get("NUMBA_CACHE_DIR")
        target = image / package.relative_to(ROOT) / "__pycache__"
        if request.param == "NUMBA_CACHE_DIR":
            target, env["NUMBA_CACHE_DIR"] = image / "cache" / new_name, str(image / "cache")
        target.mkdir(parents=True, exist_ok=True)
        for file in (Path(cache, name) if cache else package / "__pycache__").glob("*.nb?"):
            shutil.copy(file, target)
    set_writable(image, "-")
    yield env | {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"}
    set_writable(image, "+")
    shutil.rmtree(tmp_path)


def assert_nothing_was_compiled(output, variables):
    assert f"data loaded from '{variables['TMPDIR']}" in output
    assert "saved to" not in output


def test_the_library_and_the_service_use_the_kernels_that_are_there(variables, lab):
    python = [*CONFINED, sys.executable, "-P"]
    output = subprocess.check_output(
        [*python, "-c", f"import numba{PROGRAM}"], env=variables, text=True
    )
    assert output.endswith("\n1.0\n")
    assert_nothing_was_compiled(output, variables)

    serve = lab.spawn([*python, "-m", "service", "serve", "--port=0"], variables)
    api = Api(serve.wait_for(r"ready at (\S+)")[1])
    api.create(["ab", "bc"]).assert_equals(new_model(False, ["ab", "bc"]))
    assert serve.stop() == 0
    assert_nothing_was_compiled(serve.output, variables)
    assert len(list(Path(variables["TMPDIR"]).glob("centralive-kernels-*/*"))) == 1


@pytest.mark.parametrize("variables", ["NUMBA_CACHE_DIR"], indirect=True)
def test_a_folder_that_others_can_write_to_is_not_trusted(variables):
    shared = Path(variables["TMPDIR"], f"centralive-kernels-{os.getuid()}")
    shared.mkdir()
    shared.chmod(0o777)
    command = [*CONFINED, sys.executable, "-Pc", PROGRAM]
    assert_nothing_was_compiled(
        subprocess.check_output(command, env=variables, text=True), variables
    )
    assert list(shared.iterdir()) == []
