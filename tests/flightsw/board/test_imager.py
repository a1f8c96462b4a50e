"""The image worker as a real process, on the real camera driver, over a fake kernel."""

import contextlib
import os
import signal
import sys
import time

import numpy as np
import pytest

from flightsw.board import imager as front
from hal.board import Board, load_board
from hal.cameras import Motion
from hal.errors import InputError
from hal.vehicle import load_vehicle
from tests.scenes import MOON_M, errors_px, render, scene, sun_for, toward

VEHICLE = load_vehicle("lunar")
VIEW = scene(sun_for(toward(4, 2), 50), moon_m=toward(4, 2) * 5e7, rate=(0.0, 0.0, 0.0))
MOTION = Motion(0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), tuple(sun_for(toward(4, 2), 50).tolist()))
ON_A_FAKE_KERNEL = """
import fcntl, pathlib, sys, numpy
from flightsw.imaging import worker
from tests.hal.linux.fake_v4l2 import FakeV4l2
folder = pathlib.Path(sys.argv[1])
fcntl.ioctl = FakeV4l2(folder / "video0", numpy.load(folder / "frame.npy")).ioctl
worker.serve()
"""


def board_with(folder, count=3):
    units = [{"device": str(folder / f"video{n}")} for n in range(count)]
    tables = load_board("reference").model_dump(exclude_none=True)
    return Board.model_validate(tables | {"cameras": {"units": units} if units else None})


def answer(imager, camera):
    imager.expose(camera, time.monotonic())
    imager.examine(MOTION)
    until_s = time.monotonic() + 120
    while (result := imager.discs()) is None and time.monotonic() < until_s:
        time.sleep(0.01)
    return result


def test_a_frame_is_measured_there_and_a_stopped_or_dead_worker_holds_nothing_up(tmp_path):
    np.save(tmp_path / "frame.npy", render(VIEW))
    command, now_s = (sys.executable, "-c", ON_A_FAKE_KERNEL, str(tmp_path)), [0.0]
    imager = front.ProcessImager(board_with(tmp_path), VEHICLE, lambda: now_s[0], command)
    with contextlib.closing(imager):
        (disc,) = answer(imager, 0).value
        assert np.abs(errors_px(disc, VIEW, VIEW.moon_m, MOON_M)).max() < 0.5
        assert "video1 does not exist" in answer(imager, 1).detail

        stopped = imager._process
        os.kill(stopped.pid, signal.SIGSTOP)
        for _ in range(2000):  # more than its pipe holds: a call that blocked would never return
            imager.expose(0, 0.0)
            imager.examine(MOTION)
            assert imager.discs() is None
        now_s[0] += front.STALL_S + 1
        assert answer(imager, 0).value[0].verdict == "ok"
        assert stopped.wait(30) == -signal.SIGKILL

        imager._process.kill()
        imager._process.wait()
        assert imager.discs().detail == "the image worker has ended"


def test_the_real_worker_runs_nicely_and_ends_with_the_flight_program(tmp_path):
    imager = front.ProcessImager(board_with(tmp_path), VEHICLE, time.monotonic)
    with contextlib.closing(imager):
        assert "video2 does not exist" in answer(imager, 2).detail
        process = imager._process
        assert os.getpriority(os.PRIO_PROCESS, process.pid) > os.getpriority(os.PRIO_PROCESS, 0)
        process.stdin.close()
        assert process.wait(60) == 0


def test_a_board_that_lacks_cameras_or_their_libraries_is_refused(tmp_path, monkeypatch):
    for count, cause in ((0, "none wired; vehicle lunar needs 3"), (2, "2 wired")):
        with pytest.raises(InputError, match=f"mine.toml: cameras.units: {cause}"):
            front.check_cameras(board_with(tmp_path, count), VEHICLE, "mine.toml")
    monkeypatch.setattr(front, "find_spec", lambda name: None)
    front.check_cameras(board_with(tmp_path, 0), load_vehicle("gto"), "mine.toml")
    with pytest.raises(InputError, match="--cameras"):
        front.check_cameras(board_with(tmp_path), VEHICLE, "mine.toml")


def test_a_vehicle_without_cameras_loads_none_of_their_libraries():
    code = (
        "import sys, flightsw.board.loop, flightsw.board.selftest;"
        "sys.exit(any(name in sys.modules for name in ('cv2', 'jplephem', 'flightsw.imaging')))"
    )
    assert front.subprocess.run([sys.executable, "-c", code]).returncode == 0
