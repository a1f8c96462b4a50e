"""The few structures and requests of <linux/videodev2.h> that streaming capture needs."""

import ctypes
from ctypes import c_int, c_int32, c_long, c_uint8, c_uint32, c_ulong, c_void_p

CAPTURE, MMAP, FIELD_NONE = 1, 1, 1
FLAG_ERROR, FLAG_TIMESTAMP_MASK, FLAG_TIMESTAMP_MONOTONIC = 0x40, 0xE000, 0x2000
CID_EXPOSURE, CID_EXPOSURE_AUTO, CID_EXPOSURE_ABSOLUTE = 0x980911, 0x9A0901, 0x9A0902
EXPOSURE_MANUAL = 1


def _words(names: str) -> list[tuple[str, type[c_uint32]]]:
    return [(name, c_uint32) for name in names.split()]


class Picture(ctypes.Structure):
    _fields_ = _words("width height pixelformat field bytesperline sizeimage")


class _AnyFormat(ctypes.Union):
    _fields_ = (("pix", Picture), ("raw_data", c_uint8 * 200), ("aligned", c_void_p))


class Format(ctypes.Structure):
    _fields_ = (("type", c_uint32), ("fmt", _AnyFormat))


class Request(ctypes.Structure):
    _fields_ = _words("count type memory capabilities reserved")


class _Place(ctypes.Union):
    _fields_ = (("offset", c_uint32), ("userptr", c_ulong))


class Buffer(ctypes.Structure):
    _fields_ = (
        *_words("index type bytesused flags field"),
        ("seconds", c_long),
        ("microseconds", c_long),
        ("timecode", c_uint32 * 4),
        *_words("sequence memory"),
        ("m", _Place),
        *_words("length reserved2 request_fd"),
    )


class Control(ctypes.Structure):
    _fields_ = (("id", c_uint32), ("value", c_int32))


def _request(number: int, size: int, reads: bool = True) -> int:
    return (3 if reads else 1) << 30 | size << 16 | ord("V") << 8 | number


S_FMT, REQBUFS = _request(5, ctypes.sizeof(Format)), _request(8, ctypes.sizeof(Request))
QUERYBUF, QBUF, DQBUF = (_request(n, ctypes.sizeof(Buffer)) for n in (9, 15, 17))
STREAMON, STREAMOFF = (_request(n, ctypes.sizeof(c_int), reads=False) for n in (18, 19))
S_CTRL = _request(28, ctypes.sizeof(Control))
