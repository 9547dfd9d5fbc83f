import pytest

from tests.reading.readers import write_samples


@pytest.fixture
def samples(tmp_path):
    """A folder with a clean sample for every reader."""
    write_samples(tmp_path)
    return tmp_path
