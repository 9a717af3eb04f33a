import pytest

from rankbox.storage import writer


@pytest.fixture(params=["local", "network"])
def path(request, tmp_path, monkeypatch):
    """Of a study on either kind of drive."""
    monkeypatch.setattr(writer, "is_on_network", lambda path: request.param == "network")
    monkeypatch.setattr(writer, "_PATIENCE_SECONDS", 0.02)
    return tmp_path / "run.db"
