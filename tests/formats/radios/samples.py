"""Small files of antennas and measurements."""

# Four nodes. Under LOSSES, a to b and c to d can share a slot only at a threshold of up to 17 dB.
PAIRS = "id,sender,receiver\nab,a,b\ncd,c,d\n"
PLACED = "id,sender,receiver,sx,sy,rx,ry\nab,a,b,0,0,10,0\ncd,c,d,0,900,10,900\n"
LOSSES = "sender,receiver,loss_db\na,b,60\nc,d,61\na,d,80\nc,b,75\n"

DISHES = """\
id,sender,receiver,sx,sy,rx,ry,frequency_mhz,sender_diameter_m,receiver_diameter_m
ab,a,b,0,0,3000,0,18000,0.6,0.3
ac,a,c,0,0,0,2000,18000,0.6,0.6
bd,b,d,3000,0,5000,1500,18010,0.3,0.3
"""


def msi(name="Panel", gain="14 dBi"):
    """It loses a dB for every 10° clockwise, and for every 20° downwards."""
    lines = [f"NAME {name}", f"GAIN {gain}"]
    for plane, degrees_per_db in (("HORIZONTAL", 10), ("VERTICAL", 20)):
        lines += [f"{plane} 360", *(f"{angle} {angle / degrees_per_db}" for angle in range(360))]
    return "\n".join(lines) + "\n"


def radio_mobile(vertical=True):
    """The same pattern."""
    over_the_top = [-((angle - 90) % 360) / 20 for angle in range(360)]
    return "".join(f"{gain}\n" for gain in [-angle / 10 for angle in range(360)] + over_the_top * vertical)


def k7(*rows, channels=(11, 12)):
    """Each row is a sender, a receiver, a channel and an RSSI."""
    head = f'{{"location": "shed", "channels": {list(channels)}}}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n'
    return head + "".join(f"2020-01-01T00:00:00.0,{','.join(map(str, row))},1.0,100\n" for row in rows)
