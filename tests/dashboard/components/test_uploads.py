import pytest

from graphplat.dashboard.components import uploads
from graphplat.errors import InputError


def test_the_server_keeps_the_limit_whatever_the_browser_sends(monkeypatch):
    monkeypatch.setattr(uploads, "MOST_UPLOAD_BYTES", 3)
    assert uploads.uploaded("town.csv", "data:text/csv;base64,YWJj").data == b"abc"
    with pytest.raises(InputError, match=r"town\.csv is over"):
        uploads.uploaded("town.csv", "data:text/csv;base64,YWJjZA==")
