import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.browser.looking import wait_for_maps


def test_the_wheel_runs_from_another_folder(tmp_path, start_app, visit):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path)]
    subprocess.run(build, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["pmcd_core"]

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, text=True
        )

    home = python("-c", "from pmcd_core.locations import app_dir; print(app_dir())")
    assert Path(home.strip()).is_relative_to(site)
    wait_for_maps(visit(start_app(PYTHONPATH=str(site))), 2)
    answer = python("-m", "pmcd_core.cli", "evaluate", "new_york", "--type", "hospital", "--json")
    assert json.loads(answer)["population"] == 8_804_190
