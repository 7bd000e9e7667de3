import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from notchlife.studies.workers import cores

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the long validations")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Each worker may compile the kernels for itself, so that many gain little."""
    return min(cores(), 4)


def pytest_configure(config):
    if workers := getattr(config.option, "numprocesses", None):
        threads = max(cores() // workers, 1)
        for library in ("OMP", "MKL", "OPENBLAS"):
            os.environ.setdefault(f"{library}_NUM_THREADS", str(threads))
        # At least two, so that the kernels are tested on threads.
        os.environ.setdefault("NUMBA_NUM_THREADS", str(max(threads, 2)))


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk through all that has been imported


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not item.config.getoption("--long"):
        pytest.skip("a long validation: pass --long")


@pytest.fixture(scope="session")
def reference_data():
    folder = os.environ.get("NOTCHLIFE_REFERENCE_DATA")
    if not folder:
        pytest.skip("NOTCHLIFE_REFERENCE_DATA does not name the folder of third-party data")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def scratch_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NOTCHLIFE_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("NOTCHLIFE_CACHE_MB", "0")  # or a test might compare a solve with itself
        yield
