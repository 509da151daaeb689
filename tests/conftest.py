import pytest


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Not every platform has PyNomad."""
    try:
        return (yield)
    except ImportError as error:
        if "needs pynomadbbo" in str(error):
            pytest.skip(str(error))
        raise
