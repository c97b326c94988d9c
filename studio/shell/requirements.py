"""What Qt needs from a Linux system. Without it Qt aborts, so it is looked for first."""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Mapping

# Libraries by the names of their Debian packages.
FOR_DRAWING = {
    "libegl1": "libEGL.so.1",
    "libgl1": "libGL.so.1",
    "libfontconfig1": "libfontconfig.so.1",
    "libglib2.0-0": "libglib-2.0.so.0",
    "libdbus-1-3": "libdbus-1.so.3",
    "libxkbcommon0": "libxkbcommon.so.0",
}
FOR_X11 = {
    "libx11-xcb1": "libX11-xcb.so.1",
    "libxcb-cursor0": "libxcb-cursor.so.0",
    "libxcb-icccm4": "libxcb-icccm.so.4",
    "libxcb-image0": "libxcb-image.so.0",
    "libxcb-keysyms1": "libxcb-keysyms.so.1",
    "libxcb-randr0": "libxcb-randr.so.0",
    "libxcb-render-util0": "libxcb-render-util.so.0",
    "libxcb-shape0": "libxcb-shape.so.0",
    "libxcb-sync1": "libxcb-sync.so.1",
    "libxcb-xfixes0": "libxcb-xfixes.so.0",
    "libxcb-xkb1": "libxcb-xkb.so.1",
    "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
}
FOR_WAYLAND = {"libwayland-client0": "libwayland-client.so.0", "libwayland-cursor0": "libwayland-cursor.so.0"}

NO_DISPLAY = (
    "the studio needs a display, and neither DISPLAY nor WAYLAND_DISPLAY is set. "
    "The commands work without one: see `zonewright --help`."
)


def obstacle(*, needs_display: bool) -> str | None:
    """Why Qt cannot start here, in words for the user."""
    if not sys.platform.startswith("linux"):
        return None
    platform = _platform() if needs_display else "offscreen"
    if not platform:
        return NO_DISPLAY
    return missing_libraries({**FOR_DRAWING, **{"xcb": FOR_X11, "wayland": FOR_WAYLAND}.get(platform, {})})


def missing_libraries(libraries: Mapping[str, str]) -> str | None:
    missing = _missing(libraries) if sys.platform.startswith("linux") else {}
    if not missing:
        return None
    return (
        f"Qt needs system libraries that are missing: {', '.join(missing.values())}.\n"
        f"On Debian or Ubuntu, install them with:\n  sudo apt install {' '.join(missing)}"
    )


def _platform() -> str:
    chosen = os.environ.get("QT_QPA_PLATFORM", "").partition(";")[0].partition(":")[0]
    return chosen or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb" if os.environ.get("DISPLAY") else "")


def _missing(libraries: Mapping[str, str]) -> dict[str, str]:
    missing = {}
    for package, library in libraries.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing[package] = library
    return missing
