"""What cypher/formulas/ need beyond the stored network. A run stores it, and an audit sends it as parameters."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from graphplat.model.arrays import Floats, Ints
from graphplat.model.decibels import to_db
from graphplat.model.measurements import MeasuredGains
from graphplat.model.network import Network
from graphplat.model.propagation.rain import rain_loss_db
from graphplat.model.radio import POWER_LAW
from graphplat.store.radios.measurements import gains_as_lists, rows_in_lists
from graphplat.store.radios.terrain import terrain_inputs
from graphplat.store.writing.batches import Columns

if TYPE_CHECKING:
    from graphplat.model.assignment.cells import Cells
    from graphplat.model.assignment.tuning import Tuning
    from graphplat.model.propagation.base import Propagation
    from graphplat.model.propagation.kernels import AntennaForm


class FormulaInputs(NamedTuple):
    radio: dict[str, Any]  # more properties of the run
    sent: Columns  # more of each transmission

    def __or__(self, other: FormulaInputs) -> FormulaInputs:
        return FormulaInputs(self.radio | other.radio, self.sent | other.sent)


def formula_inputs(
    network: Network, links: Ints, stored_gains: MeasuredGains | None, slot: Ints | int = 1, *, for_run: bool = True
) -> FormulaInputs:
    """For transmissions on these links, under the network's radio. `stored_gains` are those that HEARS holds."""
    inputs = _noise(network, network.noise_mw[links]) | _terrain(network, links, slot, for_run)
    if network.isotropic:
        return inputs
    return inputs | _gain_inputs(network, links, stored_gains, network.propagation, None)


def always_on_inputs(
    network: Network, cells: Cells, rows: Tuning, stored_gains: MeasuredGains | None, *, for_run: bool = True
) -> FormulaInputs:
    from graphplat.model.propagation.tuned import as_tuned  # it loads Numba

    propagation = as_tuned(network, rows.link, rows.frequency_mhz)
    inputs = _gain_inputs(network, rows.link, stored_gains, propagation, rows) | _terrain(
        network, rows.link, 1, for_run
    )
    of_cells = {"graphplat_cell": cells.of_link[rows.link], "graphplat_radio": cells.sending_radio[rows.link]}
    return inputs | _noise(network, rows.background_mw(network)) | FormulaInputs({}, of_cells)


def unreached_formulas(radio: dict[str, Any]) -> frozenset[str]:
    """Those that no transmission comes to, under these properties of a run."""
    model = radio.get("graphplat_model", "isotropic")
    reached = {
        **dict.fromkeys(("antennas", "band_share", "mask", "modelled_gain", "overlap_mhz"), model != "isotropic"),
        **dict.fromkeys(("measured_gain", "measurements"), model == "measured"),
        "terrain_db": "graphplat_path_at" in radio,
        "table_loss_db": "graphplat_cuts_db" in radio,
    }
    return frozenset(name for name, is_reached in reached.items() if not is_reached)


def _noise(network: Network, noise_mw: Floats) -> FormulaInputs:
    """Nothing, where the radio's own figure holds for every link."""
    one_figure = not network.noisy or (network.radio.noise_dbm is not None and "noise_dbm" not in network.stated)
    if one_figure and network.radio.outside is None:
        return FormulaInputs({}, {})
    return FormulaInputs({}, {"graphplat_noise_dbm": to_db(noise_mw) - network.radio.ref_loss_db})


def _terrain(network: Network, links: Ints, slot: Ints | int, for_run: bool) -> FormulaInputs:
    if network.terrain is None:
        return FormulaInputs({}, {})
    lists, sent = terrain_inputs(network, links, np.broadcast_to(slot, len(links)), for_run=for_run)
    return FormulaInputs(lists, {"graphplat_terrain": sent})


def _gain_inputs(
    network: Network, links: Ints, stored_gains: MeasuredGains | None, propagation: Propagation, rows: Tuning | None
) -> FormulaInputs:
    """Laid out as transmission.cypher reads them. The `rows` of an assignment have bands of their own."""
    from graphplat.model.propagation import kernels as column  # these load Numba
    from graphplat.model.propagation.modelled import bands_alone

    radio, form = network.radio, propagation.kernel_form
    if isinstance(form, column.PowerLawForm):
        form = bands_alone(network, network.frequency_mhz)
    model = form.model if isinstance(form, column.TableForm) else form
    own = model.links[links]
    band = (own[:, column.CENTRE_MHZ], own[:, column.WIDTH_MHZ]) if rows is None else rows.bands
    masked = rows is None or not np.isnan(rows.frequency_mhz).all()
    inputs = FormulaInputs(
        {
            "graphplat_model": "modelled",
            "graphplat_free_space": radio.propagation != POWER_LAW,
            "graphplat_mask": model.mask.ravel().tolist() if masked and (rows or network.has_bands) else [],
            "graphplat_xpd_db": radio.xpd_db,
        },
        {
            "graphplat_band": np.column_stack([*band, own[:, column.FREQUENCY_MHZ]]),
            "graphplat_path": np.c_[
                to_db(math.e) * own[:, column.GAS_PER_M], own[:, column.POLARISATION], -to_db(own[:, column.OWN])
            ],
        },
    )
    if model.ends.shape[1]:
        inputs |= _beams(model, links)
    if radio.gains is not None:
        inputs |= _measurements(network, links, radio.gains, stored_gains, propagation, model)
    return inputs


def _beams(form: AntennaForm, links: Ints) -> FormulaInputs:
    from graphplat.model.propagation import kernels as column

    ends = form.ends[:, links]
    ends[:, :, column.PEAK], ends[:, :, column.FEEDER] = (
        to_db(ends[:, :, column.PEAK]),
        -to_db(ends[:, :, column.FEEDER]),
    )
    # A file may hold hundreds of patterns, so only those in use are kept.
    tabulated = ends[:, :, column.KIND] == column.TABLE
    used, ends[tabulated, column.SIZE] = np.unique(ends[tabulated, column.SIZE], return_inverse=True)
    sizes = [column.PEAK, column.SIZE, column.WAVELENGTHS, column.VERTICAL_DEG, column.TILT_DEG, column.FEEDER]
    beams = ends[:, :, [column.KIND, *sizes, *range(column.AHEAD, column.ABOVE + 3)]]
    sent = {"graphplat_sender_beam": beams[column.SENDER], "graphplat_receiver_beam": beams[column.RECEIVER]}
    cuts_db = form.cuts_db[used.astype(np.int64)]
    cuts = {"graphplat_cuts_db": cuts_db.ravel().tolist(), "graphplat_cut_steps": cuts_db.shape[2] - 1}
    return FormulaInputs(cuts if len(used) else {}, sent)


def _measurements(
    network: Network,
    links: Ints,
    gains: MeasuredGains,
    stored_gains: MeasuredGains | None,
    propagation: Propagation,
    model: AntennaForm,
) -> FormulaInputs:
    from graphplat.model.propagation.kernels import FREQUENCY_MHZ

    own_db = network.stated.filled("extra_loss_db", 0.0) + rain_loss_db(network, model.links[:, FREQUENCY_MHZ])
    senders, receivers = (network.node_ids[end[links]] for end in (network.sender, network.receiver))
    if gains.by_link:
        senders = receivers = network.link_ids[links]
    measured = set(zip(gains.sender, gains.receiver, strict=True))
    is_listed = np.array([pair in measured for pair in zip(senders, receivers, strict=True)], dtype=bool)
    radio: dict[str, Any] = {"graphplat_model": "measured"}
    if not network.models_unmeasured:
        radio["graphplat_highest_loss_db"] = gains.highest_loss_db
    unmeasured_gain = np.where(is_listed, 0.0, propagation.visited(0)[0][0].own_gain(links))
    sent = {"graphplat_own": np.c_[own_db[links], unmeasured_gain]}
    if gains.by_link:  # which has no way back
        radio |= {**gains_as_lists(gains), "graphplat_by_link": True}
        sent["graphplat_heard"] = np.c_[rows_in_lists(gains, receivers), np.zeros((len(links), 2), dtype=np.int64)]
    elif gains != stored_gains:
        radio |= gains_as_lists(gains)
        sent["graphplat_heard"] = np.c_[rows_in_lists(gains, receivers), rows_in_lists(gains, senders)]
    return FormulaInputs(radio, sent)
