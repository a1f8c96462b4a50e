"""What ground systems already hold must go on working. The figures are the first release's."""

from flightsw.dictionary.commands import COMMANDS
from flightsw.dictionary.link import POINTS
from flightsw.link import packets
from flightsw.modes.table import Mode
from flightsw.storage.protocols import Sample

# Each command's opcode, and the bytes of its arguments.
RELEASED = """
help=01/40 status=02/0 get=03/40 telemetry=04/40 events=05/4 watch=06/180 download=07/17 ping=08/40
safe=10/0 mode=11/1 resume=12/0 detumble=13/0 spin=14/8 point=15/24 prograde=16/0 electrolyze=17/8
arm=18/0 disarm=19/0 fire=1a/0 autoburn=1b/1 burn=1c/8 bench=1d/56 actuators=1e/0 slew=60/32
hold=61/0 series=70/20 maintain=71/8 set=30/80 reset=31/40 params=32/1 time=33/8 tle=34/150
state=35/56 at=40/192 begin=41/40 step=45/192 end=42/4 queue=43/0 cancel=44/40
"""


def test_commands_keep_their_opcodes_and_sizes():
    now = {
        f"{c.name}={c.opcode:02x}/{sum(slot.size for slot in packets.argument_slots(c))}"
        for c in COMMANDS
    }
    assert set(RELEASED.split()) - now == set()


def test_apids_and_modes_keep_their_numbers():
    apids = {"COMMAND": 0x10, "TELEMETRY": 0x11, "EVENT": 0x12, "ANSWER": 0x13, "NOTICE": 0x14}
    assert {name: packets.Apid[name] for name in apids} == apids
    assert " ".join(Mode).startswith(
        "boot safe idle detumble spin_up reorient electrolyze arm fire"
    )


def test_the_telemetry_packet_keeps_its_layout():
    layout = packets.TelemetryLayout(POINTS)
    assert (layout.id, len(layout.data(Sample(0.0, None, {}), False))) == (0x52907655, 368)


def test_a_new_mode_and_new_points_come_in_a_packet_of_their_own():
    first, more = packets.TelemetryLayout(POINTS), packets.MoreLayout()
    assert not more.needed(Sample(5.0, None, {"mode": "idle", "pulses": 2}))
    sent = Sample(5.0, None, {"mode": "separate", "pulses": 2, "co2_kg": 0.03125})
    assert more.needed(sent)
    old, new = (layout.read(layout.data(sent, False))[0] for layout in (first, more))
    assert (old.values["mode"], old.values["pulses"]) == (None, 2)
    whole = more.joined(old, new).values
    assert {name: whole[name] for name in sent.values} == sent.values
    assert more.joined(old, new._replace(mission_s=4.0)) == old
