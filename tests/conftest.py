import pytest

# With two processes, one compiles MADS while the other does long files that need no solver. The
# short files come last, so that both end together.
FIRST = (
    "solvers/mads/test_mads.py",
    "execution/test_faults.py",
    "planning/test_definitions.py",
    "solvers/core/test_contract.py",
)
LAST = ("tests/problems/", "tests/profiles/")


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would begin with the files of most tests.


def pytest_collection_modifyitems(items):
    def place(item):
        file = item.nodeid.partition("::")[0]
        early = (k for k, name in enumerate(FIRST) if file.endswith(name))
        return next(early, len(FIRST) + file.startswith(LAST))

    items.sort(key=place)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Not every platform has PyNomad."""
    try:
        return (yield)
    except ImportError as error:
        if "needs pynomadbbo" in str(error):
            pytest.skip(str(error))
        raise
