import pytest


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """The folder of the checkpoints that nobody named."""
    monkeypatch.setattr("bifurc.sweeps.checkpoint.user_cache_dir", lambda: str(tmp_path / "cache"))
    return tmp_path / "cache" / "bifurc" / "sweeps"
