"""Gain as antennas × path loss × what one band takes of another."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from graphplat.errors import InputError
from graphplat.model.arrays import Floats
from graphplat.model.decibels import from_db, to_db
from graphplat.model.propagation import kernels as column
from graphplat.model.propagation.antennas import cut_table, end_columns
from graphplat.model.propagation.bands import leakage_isolation, mask_table
from graphplat.model.propagation.base import Propagation
from graphplat.model.propagation.formulas import free_space_loss_db
from graphplat.model.propagation.itu.p676 import gas_db_per_km
from graphplat.model.propagation.kernels import RECEIVER, SENDER, AntennaForm
from graphplat.model.propagation.rain import rain_loss_db
from graphplat.model.propagation.terrain.form import NO_TERRAIN, terrain_form
from graphplat.model.radio import OUTDOOR, POWER_LAW

if TYPE_CHECKING:
    from graphplat.model.network import Network

_POLARISATIONS = {"H": 1.0, "V": -1.0}


class Modelled(Propagation):
    """A dish's peak is so far above its side lobes that a far field bounded by peaks would prune nothing."""

    def __init__(self, form: AntennaForm) -> None:
        super().__init__(len(form.links), form.alpha)
        self._form = form

    @property
    def kernel_form(self) -> AntennaForm:
        return self._form

    @property
    def before_overlap(self) -> Modelled:
        return Modelled(on_one_band(self._form))

    def with_omni(self, *ends: int) -> Modelled:
        """With 0 dBi all round at these ends, so that the difference shows what their antennas add."""
        rows = self._form.ends.copy()
        rows[list(ends), :, column.KIND], rows[list(ends), :, column.PEAK] = column.OMNI, 1.0
        return Modelled(self._form._replace(ends=rows))


def on_one_band(form: AntennaForm) -> AntennaForm:
    links = form.links.copy()
    links[:, column.CENTRE_MHZ], links[:, column.WIDTH_MHZ] = 0.0, 1.0
    return form._replace(links=links)


def modelled(network: Network, frequency_mhz: Floats) -> Modelled:
    """With the links on these frequencies."""
    form = predicted(network, frequency_mhz)
    form.links[:, column.OWN] = from_db(-extra_loss_db(network, frequency_mhz) - rain_loss_db(network, frequency_mhz))
    return Modelled(form)


def extra_loss_db(network: Network, frequency_mhz: Floats) -> Floats:
    """On each link's own signal: as stated, or what the model lacks of its measured level on its loaded frequency."""
    stated, links = network.stated, np.arange(network.link_count)
    residual_db = stated["power_dbm"] - stated["received_dbm"]
    if not np.isnan(residual_db).all():
        loaded_mhz = np.where(np.isnan(network.frequency_mhz), frequency_mhz, network.frequency_mhz)
        residual_db += to_db(Modelled(predicted(network, loaded_mhz)).own_gain(links)) - network.radio.ref_loss_db
    return np.where(np.isnan(residual_db), stated.filled("extra_loss_db", 0.0), residual_db)


def predicted(network: Network, frequency_mhz: Floats) -> AntennaForm:
    """In clear air, with no loss that is a link's own."""
    radio, geometry = network.radio, network.ends.space.geometry
    if radio.propagation != POWER_LAW:
        _check_frequencies(network, frequency_mhz)
    form = bands_alone(network, frequency_mhz)
    if radio.propagation != POWER_LAW:
        form.links[:, column.AT_ONE_METRE] = from_db(radio.ref_loss_db - free_space_loss_db(frequency_mhz))
    if radio.propagation == OUTDOOR:
        form.links[:, column.GAS_PER_M] = gas_db_per_km(frequency_mhz) * math.log(10) / 10 / 1000
    for name, side in _POLARISATIONS.items():
        form.links[network.stated["polarisation"] == name, column.POLARISATION] = side
    return form._replace(
        ends=np.array([end_columns(network, end, frequency_mhz) for end in (SENDER, RECEIVER)]),
        cuts_db=cut_table(radio.pattern),
        terrain=terrain_form(network),
        matrix_m=geometry.matrix_m,
        on_earth=geometry.on_earth,
    )


def bands_alone(network: Network, frequency_mhz: Floats) -> AntennaForm:
    """A form with no antennas and no paths, which is all that measured gains need."""
    radio, links = network.radio, np.zeros((network.link_count, column.LINK_COLUMNS))
    links[:, column.FREQUENCY_MHZ] = frequency_mhz
    links[:, [column.WIDTH_MHZ, column.AT_ONE_METRE, column.OWN]] = 1.0
    if network.has_bands:
        _check_frequencies(network, frequency_mhz)
        links[:, column.CENTRE_MHZ], links[:, column.WIDTH_MHZ] = frequency_mhz, network.bandwidth_mhz
    return AntennaForm(
        ends=np.empty((2, 0, column.END_COLUMNS)),
        links=links,
        cuts_db=cut_table(None),
        mask=mask_table(radio.mask),
        terrain=NO_TERRAIN,
        matrix_m=np.empty((0, 0)),
        on_earth=False,
        alpha=radio.alpha,
        isolation=np.inf if radio.isolation_db is None else from_db(radio.ref_loss_db - radio.isolation_db),
        leakage_isolation=leakage_isolation(radio),
        cross_polar=from_db(-radio.xpd_db),
    )


def _check_frequencies(network: Network, frequency_mhz: Floats) -> None:
    if (unstated := np.isnan(frequency_mhz)).any():
        raise InputError(
            f"{network.named_link(int(unstated.argmax()))} has no frequency, which {network.radio.propagation} loss "
            "needs. Give --frequency-mhz for the links that state none, or let assign place them."
        )
