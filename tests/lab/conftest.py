import json
import time

import pytest


@pytest.fixture(scope="session")
def write_spec():
    """Writes a TOML file, and beside it the modules given by name."""

    def write(folder, modules=(), **keys):
        folder.mkdir(exist_ok=True)
        for name, source in dict(modules).items():
            (folder / f"{name}.py").write_text(source, "utf-8")
        defaults = {"problems": ["onemax"], "algorithms": ["rls"], "sizes": [8], "runs": 2}
        lines = [f"{key} = {json.dumps(value)}\n" for key, value in (defaults | keys).items()]
        (folder / "spec.toml").write_text("".join(lines))
        return folder / "spec.toml"

    return write


@pytest.fixture(scope="session")
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not (value := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.05)
        return value

    return wait
