import pytest


@pytest.fixture
def ready(launch):
    """Starts the lunar craft, and gives it a minute to find its attitude."""

    def start(*overrides, **options):
        rig = launch("lunar-ready", *overrides, **options)
        rig.run(60)
        return rig

    return start
