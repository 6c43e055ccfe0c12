import numpy as np

from graphplat.formats.cells.values import objects
from graphplat.store.migration.columns import old_equipment


def test_old_columns_are_read_as_they_were_and_never_refused():
    read = {"frequency_mhz (ghz)": 18.7, "sender_tilt_deg (up)": 2, "Tx power": "1 W", "Rx antenna elevation": 1}
    unread = {"unread.frequency_mhz": 1, "Dish size": "size 9", "Channel spacing (MHz)": 56, "AP gain": 17, "Rx BW": 5}
    columns, others = old_equipment({name: objects([cell]) for name, cell in (read | unread).items()})
    expected = {"frequency_mhz": [18700], "power_dbm": [30], "sender_tilt_deg": [-2], "receiver_tilt_deg": [-1]}
    np.testing.assert_equal(columns, expected)
    assert list(others) == list(unread)
