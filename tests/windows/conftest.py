from pathlib import Path


def pytest_collection_modifyitems(items):
    """These take minutes on one worker, so they start first."""
    items.sort(key=lambda item: item.path.parent != Path(__file__).parent)
