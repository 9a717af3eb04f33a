import pytest

from rankbox.spaces.files import read_space


@pytest.fixture(scope="session")
def space_of(tmp_path_factory):
    """Reads a text or bytes as the file of this name."""
    folder = tmp_path_factory.mktemp("spaces")

    def read(content, name="s.toml"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_space(folder / name)

    return read
