"""leeway.h, as ctypes sees it. ctypes lets other threads run during every call."""

from ctypes import CDLL, CFUNCTYPE, POINTER, Structure, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import NoReturn

# The Debian packages of the libraries that libleeway needs.
PACKAGES = {
    "libjansson": "libjansson-dev",
    "libglpk": "libglpk-dev",
    "libamd": "libsuitesparse-dev",
    "libarchive": "libarchive-dev",
    "liblz4": "liblz4-dev",
    "libexpat": "libexpat1-dev",
    "libgomp": "libgomp1",
    "libz.": "zlib1g-dev",
}
STATUSES = ("ok", "wrong input", "no solution", "past a limit", "cancelled")
STATE, ACTION, OBSERVATION = range(3)


class Error(Exception):
    """A command or a call has failed. `status` is "wrong input", "no solution", "past a limit" or "cancelled"."""

    def __init__(self, message: str, status: str = "wrong input") -> None:
        super().__init__(message)
        self.status = status


class ModelWarning(UserWarning):
    """One of a reply's "warnings"."""


class Owner:
    """Owns memory in the library. A copy would share that memory, and go on using it once it had been freed."""

    _instead_of_a_copy: str

    def __reduce__(self) -> NoReturn:
        """copy.copy, copy.deepcopy and pickle all come here."""
        raise TypeError(f"a leeway.{type(self).__name__} cannot be copied or pickled; {self._instead_of_a_copy}")


class Event(Structure):
    _fields_ = (("kind", c_int), ("text", c_char_p), ("seconds", c_double), ("value", c_double), ("bound", c_double))


class SparseArray(Structure):
    _fields_ = (("count", c_size_t), ("indices", c_void_p), ("values", c_void_p))


class Arrays(Structure):
    _fields_ = (
        ("size", c_size_t),
        ("states", c_int),
        ("actions", c_int),
        ("observations", c_int),
        ("objectives", c_int),
        ("discount", c_double),
        ("transitions", SparseArray),
        ("sensor", SparseArray),
        ("rewards", c_void_p),
        ("transition_rewards", c_void_p),
        ("start", c_void_p),
        ("goals", c_void_p),
        ("objective_names", c_char_p),
    )


Listener = CFUNCTYPE(None, c_void_p, POINTER(Event))

# For each function, its result and then its arguments.
PROTOTYPES: dict[str, tuple[object, ...]] = {
    "lw_monitor_new": (c_void_p, c_void_p, c_void_p),
    "lw_monitor_free": (None, c_void_p),
    "lw_monitor_error": (c_char_p, c_void_p),
    "lw_monitor_status": (c_int, c_void_p),
    "lw_monitor_cancel": (None, c_void_p),
    "lw_monitor_resume": (None, c_void_p),
    "lw_session_new": (c_void_p, Listener, c_void_p),
    "lw_session_free": (None, c_void_p),
    "lw_session_run": (c_int, c_void_p, c_char_p),
    "lw_session_load_arrays": (c_int, c_void_p, POINTER(Arrays)),
    "lw_session_replies": (c_int, c_void_p),
    "lw_session_reply": (c_char_p, c_void_p, c_int),
    "lw_session_monitor": (c_void_p, c_void_p),
    "lw_session_agent": (c_void_p, c_void_p, c_uint64),
    "lw_agent_free": (None, c_void_p),
    "lw_agent_begin": (c_bool, c_void_p, c_int, c_void_p),
    "lw_agent_act": (c_int, c_void_p, c_void_p),
    "lw_agent_observe": (c_bool, c_void_p, c_int, c_int, c_void_p),
    "lw_agent_number": (c_int, c_void_p, c_int, c_char_p, c_void_p),
    "lw_agent_name": (c_char_p, c_void_p, c_int, c_int),
}


def load(path: Path) -> CDLL:
    try:
        library = CDLL(str(path))
    except OSError as error:
        missing = [package for name, package in PACKAGES.items() if name in str(error)]
        advice = f"install it, on Debian with 'apt install {missing[0]}'" if missing else "install the package again"
        raise ImportError(f"leeway cannot load a library: {error}; {advice}") from None
    for name, (result, *arguments) in PROTOTYPES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


c = load(Path(__file__).resolve().with_name("libleeway.so"))


def encode(text: str) -> bytes:
    if "\0" in text:
        raise Error("a text for Leeway cannot hold a NUL character")
    return text.encode(errors="surrogateescape")


def error_in(monitor: int, status: int | None = None) -> Error:
    status = c.lw_monitor_status(monitor) if status is None else status
    return Error(c.lw_monitor_error(monitor).decode(errors="replace"), STATUSES[status])
