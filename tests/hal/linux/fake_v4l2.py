"""A V4L2 capture driver in Python, behind `fcntl.ioctl`, on an ordinary file that stands for it."""

import errno
import mmap
import os
import time

import numpy as np

from hal.linux import v4l2


class FakeV4l2:
    """It runs freely, and fills whichever buffer is queued when a frame begins."""

    def __init__(self, path, picture, period_s=0.025, padding=24):
        self.path, self.picture, self.period_s = path, picture, period_s
        self.stride = picture.shape[1] + padding
        self.length = -(-self.stride * len(picture) // mmap.PAGESIZE) * mmap.PAGESIZE
        path.write_bytes(bytes(4 * self.length))
        self.controls, self.queued, self.streaming, self.starts = {}, [], False, 0
        self.formats, self.flags, self.fails_with = [b"GREY"], [], None
        self.clock, self.stamps_s, self._next_s = v4l2.FLAG_TIMESTAMP_MONOTONIC, [], 0.0

    def ioctl(self, file, request, argument):
        if self.fails_with:
            raise OSError(self.fails_with, os.strerror(self.fails_with))
        match request:
            case v4l2.S_FMT:
                picture = argument.fmt.pix
                picture.height, picture.width = self.picture.shape
                picture.bytesperline = self.stride
                if picture.pixelformat.to_bytes(4, "little") not in self.formats:
                    picture.pixelformat = int.from_bytes(self.formats[0], "little")
            case v4l2.S_CTRL:
                self.controls[argument.id] = argument.value
            case v4l2.REQBUFS:
                argument.count, self.queued = 4, []
            case v4l2.QUERYBUF:
                argument.length, argument.m.offset = self.length, argument.index * self.length
            case v4l2.QBUF:
                assert argument.index not in dict(self.queued)
                self.queued.append((argument.index, time.monotonic()))
            case v4l2.STREAMON:
                self.streaming, self._next_s = True, time.monotonic()
                self.starts += 1
            case v4l2.STREAMOFF:
                self.streaming = False
            case v4l2.DQBUF:
                self._dequeue(file, argument)
            case _:
                raise OSError(errno.ENOTTY, "no such request")

    def _dequeue(self, file, buffer):
        assert self.streaming and self.queued
        index, queued_s = self.queued[0]
        while self._next_s < queued_s:
            self._next_s += self.period_s
        if time.monotonic() < self._next_s + self.period_s:
            time.sleep(0.002)  # a file is always readable, so the driver's select does not wait
            raise OSError(errno.EAGAIN, "not yet")
        del self.queued[0]
        rows = np.full((len(self.picture), self.stride), 255, np.uint8)
        rows[:, : self.picture.shape[1]] = self.picture
        os.pwrite(file, rows.tobytes(), index * self.length)
        buffer.index, buffer.bytesused = index, rows.size
        buffer.flags = self.clock | (self.flags.pop(0) if self.flags else 0)
        buffer.seconds, buffer.microseconds = divmod(round(self._next_s * 1e6), 10**6)
        self.stamps_s.append(self._next_s)
        self._next_s += self.period_s
