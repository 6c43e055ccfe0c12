"""Writes the backup that every later release must restore: `python -m tests.store.write_fixture`.

Run it once for each new format, and never again. It uses every setting and every column, and says which it lacks.
"""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import graphplat
from graphplat.model.columns import COLUMNS
from graphplat.model.radio import SETTINGS
from graphplat.store.layout import FORMAT_VERSION
from graphplat.store.server import control
from graphplat.store.server.home import Home
from tests import hills, real_radios
from tests.store.radios.samples import KINDS
from tests.store.samples import metric

QUICK = {"iterations": 20}
SPECTRUM = pd.DataFrame({"channel": [1, 2, 3], "frequency_mhz": [5500, 5540, 5580], "bandwidth_mhz": 20})


def paper(database):
    """Ideal radios, under every problem."""
    settings = {"alpha": 3, "epsilon": 0.2, "dimension": 2.1, "ref_loss_db": 41, "channels": 2, "antennas": 2}
    database.generate("paper", kind="mesh", n=12, **settings)
    network = database.network("paper")
    requests = pd.DataFrame(
        {"source": network.node_ids[network.sender[:1]], "target": network.node_ids[network.receiver[:1]]}
    )
    run = database.schedule("paper", ideal=True, **QUICK).run
    database.fractional("paper", rates="shannon", **QUICK)
    database.route("paper", requests, objective="proportional", **QUICK)
    limits = {"noise_dbm": -95, "min_power_dbm": -20, "max_power_dbm": 20}
    database.select("paper", rates="continuous", snr_gap_db=3, **limits, **QUICK)
    database.select("paper", rates=np.sqrt, **limits, **QUICK)
    database.import_plan("paper", database.plan(run).transmissions, "schedule")
    database.simulate(run, slots=100, scale=0.02)
    database.simulate("paper", slots=100, scale=0.02, requests=requests)
    database.load(metric(), "matrix")


def real(database):
    for name in "panels", "survey", "hopping", "dual_band", "survey over the model":
        database.load(KINDS[name](), name.replace(" ", "_"))
    database.update("hopping", acknowledgements=False)
    mask = pd.DataFrame({"offset": [0, 0.5, 1], "level_db": [0, -10, -35]})
    antennas = {"gain_dbi": 20, "diameter_m": 0.3, "beamwidth_deg": 60, "xpd_db": 20, "plain_dishes": True}
    bands = {"frequency_mhz": 5500, "bandwidth_mhz": 20, "noise_figure_db": 6, "propagation": "outdoor", "mask": mask}
    database.load(real_radios.outdoor(10, 1), "outdoor", beta=2, dedicated_radios=True, **antennas, **bands)
    losses_db = np.where(np.eye(4), 60.0, 85.0)
    database.load(graphplat.generate(n=4), "link_gains", link_gains=losses_db)
    for info in database.networks():
        if not info.runs:
            database.select(info.name, skip_infeasible=True, **QUICK)


def isp(database, folder):
    """Among hills whose raster is gone, through an adoption, an update and an edit in Cypher."""
    heights = hills.hills_m(90, 90)
    limits = {"min_frequency_mhz": 5000, "max_frequency_mhz": 5900, "max_bandwidth_mhz": 40}
    links = hills.isp(heights, 2, 2).assign(demand=2.0, **limits)
    links["phase"], links["locked"] = [1, 2] * 4, ["power"] + [None] * 7
    weather = {"rain_mm_h": 30, "availability": 99.9, "k_factor": 1.2, "height_m": 10}
    network = graphplat.read_network(links, terrain=hills.write_tiff(folder / "hills.tif", heights), **weather)
    database.load(network.with_radio(terrain=replace(network.radio.terrain, source="hills.tif")), "isp", margin_db=1)
    scan = pd.DataFrame({"node": ["t0"], "frequency_mhz": 5540, "bandwidth_mhz": 20, "level_dbm": -80})
    fixed = {"synchronised": True, "downlink_share": 0.7, "power_step_db": 1, "mix_halves": True, "outside": scan}
    plan = database.assign("isp", SPECTRUM, objective="traffic", rates="802.11n", **fixed, **QUICK)
    database.adopt(plan.run, note="Retuned")
    database.update("isp", remove_node="t1c1")
    database.query("MATCH (:Network {name: 'isp'})-[:HAS]->(link) SET link.owner = 'north'", write=True)
    database.schedule("isp", **QUICK)
    database.delete("isp@3")


def columns(database):
    ends = {"ground_m": 100, "height": 20, "vertical_beamwidth_deg": 10, "feeder_db": 1, "tilt_deg": 0, "radio": "one"}
    ends |= {"pattern": "sector", "gain_dbi": 16, "beamwidth_deg": 90}
    cells = {"channel": 100, "frequency_mhz": 5500, "bandwidth_mhz": 20, "power_dbm": 20, "received_dbm": -60}
    cells |= {
        "extra_loss_db": 1,
        "polarisation": "H",
        "hop": "ab",
        "noise_dbm": -92,
        "noise_figure_db": 5,
        "weight": 2,
        "beta": 4,
    }
    cells |= {
        "min_power_dbm": 0,
        "max_power_dbm": 23,
        **{f"{end}_{name}": one for end in ("sender", "receiver") for name, one in ends.items()},
    }
    database.load(pd.DataFrame([{"id": "=1", "sx": 0, "sy": 0, "rx": 900, "ry": 0, **cells}]), "columns")
    database.select("columns", **QUICK)
    database.analyze("paper", samples=5)


def unused(database):
    networks = [database.network(one) for latest in database.networks() for one in database.history(latest)]
    given = {name for one in (*networks, *database.runs()) for name in one.radio.given}
    return sorted((SETTINGS.keys() - given) | (COLUMNS.keys() - {name for one in networks for name in one.links}))


def main():
    path = Path(__file__).with_name("data") / f"version-{FORMAT_VERSION}.zip"
    if path.exists():
        sys.exit(f"{path.name} is there already, and must never change.")
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("NEO4J_URI", None)
        os.environ["GRAPHPLAT_HOME"] = folder
        try:
            with graphplat.connect() as database:
                paper(database)
                real(database)
                isp(database, Path(folder))
                columns(database)
                if lacking := unused(database):
                    sys.exit(f"Nothing uses {', '.join(lacking)}.")
                print(database.backup(path))
        finally:
            control.stop(Home.current())


if __name__ == "__main__":
    main()
