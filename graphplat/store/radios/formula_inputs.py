"""What cypher/formulas/ need beyond the stored network. A run stores it, and an audit sends it as parameters."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from graphplat.model.arrays import Ints
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network
from graphplat.store.radios.measurements import gains_as_lists, rows_in_lists
from graphplat.store.writing.batches import Columns

if TYPE_CHECKING:
    from graphplat.model.assignment.cells import Cells
    from graphplat.model.assignment.tuning import Tuning
    from graphplat.model.propagation.base import Propagation


class FormulaInputs(NamedTuple):
    radio: dict[str, Any]  # more properties of the run
    sent: Columns  # more of each transmission


def with_equipment(network: Network) -> Network:
    """Read from the links' stored columns. What there is to say about those was said by the load or the solve."""
    if not network.radio.reads_columns:
        return network
    from graphplat.formats.radios.equipment import read_equipment

    return read_equipment(network).network


def formula_inputs(
    network: Network, links: Ints, stored_gains: MeasuredGains | None, propagation: Propagation | None = None
) -> FormulaInputs:
    """For transmissions on these links, under the network's radio. `stored_gains` are those that HEARS holds."""
    radio = network.radio
    if radio.gains is not None:
        highest = {"graphplat_highest_loss_db": radio.gains.highest_loss_db}
        if radio.gains == stored_gains:
            return FormulaInputs(highest, {})
        bounds = rows_in_lists(radio.gains, network.node_ids[network.receiver[links]])
        return FormulaInputs(highest | gains_as_lists(radio.gains), {"graphplat_heard": bounds})
    return (
        FormulaInputs({}, {})
        if radio.isotropic
        else _bands_and_beams(network, links, propagation or network.propagation)
    )


def always_on_inputs(network: Network, cells: Cells, rows: Tuning, stored_gains: MeasuredGains | None) -> FormulaInputs:
    from graphplat.model.propagation.tuned import as_tuned  # it loads Numba

    inputs = formula_inputs(network, rows.link, stored_gains, as_tuned(network, rows.link, rows.frequency_mhz))
    centre_mhz, width_mhz = rows.bands
    sent = {
        "graphplat_cell": cells.of_link[rows.link],
        "graphplat_radio": cells.sending_radio[rows.link],
        "graphplat_tuned_mhz": np.c_[centre_mhz - width_mhz / 2, centre_mhz + width_mhz / 2],
    }
    return inputs._replace(sent=inputs.sent | sent)


def _bands_and_beams(network: Network, links: Ints, propagation: Propagation) -> FormulaInputs:
    """Laid out as transmission.cypher reads them."""
    from graphplat.model.propagation import kernels as column  # it loads Numba

    form = propagation.kernel_form
    assert isinstance(form, column.AntennaForm)
    sent = {"graphplat_band": form.bands[links][:, [column.LOW_MHZ, column.HIGH_MHZ, column.CENTRE_MHZ]]}
    if network.radio.pattern is None:
        return FormulaInputs({}, sent)
    ends = form.ends[:, links]
    # A file may hold hundreds of patterns, so only those in use are kept.
    tabulated = ends[:, :, column.KIND] == column.TABLE
    used, ends[tabulated, column.SIZE] = np.unique(ends[tabulated, column.SIZE], return_inverse=True)
    axes = [first + axis for first in (column.AHEAD, column.RIGHT, column.ABOVE) for axis in range(3)]
    beams = ends[:, :, [column.KIND, column.PEAK_DBI, column.SIZE, column.WAVELENGTHS, *axes]]
    sent.update(graphplat_sender_beam=beams[column.SENDER], graphplat_receiver_beam=beams[column.RECEIVER])
    cuts_db = form.cuts_db[used.astype(np.int64)]
    cuts = {"graphplat_cuts_db": cuts_db.ravel().tolist(), "graphplat_cut_steps": cuts_db.shape[2] - 1}
    return FormulaInputs(cuts if len(used) else {}, sent)
