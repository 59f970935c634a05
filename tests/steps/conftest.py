import pytest

from tests.small_raw_trial import write_files


@pytest.fixture
def small_raw_trial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path)
