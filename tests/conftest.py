import gc
import os
import random
import shutil
import signal

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import settings

from rankbox.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure():
    """A shell's background job ignores Ctrl-C, and so would the programs that tests interrupt."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(optionalhook=True, wrapper=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since tests often wait for the disk, a timeout or a browser."""
    return (yield) + 1


def pytest_collection_finish():
    """The collector would walk the imported libraries and all the tests again and again."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _fresh_seeds_repeat(request, monkeypatch):
    """A run that is given no seed draws one. So let each test draw the same ones every time."""
    fresh, real = random.Random(request.node.name), np.random.default_rng

    def default_rng(seed=None):
        return real(fresh.getrandbits(64) if seed is None else seed)

    monkeypatch.setattr(np.random, "default_rng", default_rng)


@pytest.fixture(scope="session")
def cli():
    return lambda *words: CliRunner().invoke(main, [*map(str, words)], catch_exceptions=False)


@pytest.fixture(scope="module")
def dask_cluster():
    """On loopback, with one worker process of two threads, which comes back if it is killed."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:  # fmt: skip
        yield cluster


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import Error, sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        installed = next(filter(None, map(shutil.which, names)), None)
        try:
            browser = playwright.chromium.launch(executable_path=installed)
        except Error as error:
            if os.environ.get("RANKBOX_NEEDS_BROWSER"):
                raise
            pytest.skip(f"no Chromium starts: {error.message.splitlines()[0]}")
        yield browser
        browser.close()
