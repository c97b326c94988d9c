"""Starts the studio."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from studio.core.pacing import Pacer
from studio.shell import requirements
from studio.shell.window import MainWindow


def run(model: Path | None) -> int:
    application = start_application()
    window = MainWindow()
    window.show()
    window.begin(model)
    signal.signal(signal.SIGINT, lambda *_: application.closeAllWindows())
    application.commitDataRequest.connect(_keep_copies)
    for number in (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP")):
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _end_by_signal)
    return application.exec()


def _keep_copies() -> None:
    for window in MainWindow.open_windows:
        with contextlib.suppress(OSError):
            window.files.keep_copy()


def _end_by_signal(number: int, _frame: object) -> None:
    """Keep copies of unsaved work and then end, as at a logout or when the terminal is closed."""
    signal.signal(number, signal.SIG_DFL)
    try:
        _keep_copies()
    finally:
        signal.raise_signal(number)


def start_application() -> QApplication:
    qInstallMessageHandler(_explain_failed_start)
    application = QApplication(["zonewright"])
    qInstallMessageHandler(None)
    application.setApplicationName("Zonewright")
    sys.excepthook = report_internal_error
    Pacer(application)
    return application


def _explain_failed_start(kind: QtMsgType, _context: QMessageLogContext, message: str) -> None:
    if kind == QtMsgType.QtFatalMsg:
        display = os.environ.get("WAYLAND_DISPLAY") or os.environ.get("DISPLAY") or "(none is set)"
        # Under Wayland, Qt may have fallen back on X11, whose libraries were not looked for.
        advice = requirements.missing_libraries(requirements.FOR_X11) or ""
        print(f"zonewright: Qt could not open a window on the display {display}. {advice}", file=sys.stderr, flush=True)
        # Qt aborts as soon as this returns.
        os._exit(2)
    # Qt blames this library for any failure to reach the display.
    if kind != QtMsgType.QtInfoMsg and "xcb-cursor0" not in message:
        print(message, file=sys.stderr)


def report_internal_error(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    details = "".join(traceback.format_exception(kind, error, trace))
    print(details, file=sys.stderr)
    active = QApplication.activeWindow()
    for window in [active] if isinstance(active, MainWindow) else MainWindow.open_windows:
        window.report_internal_error(f"{kind.__name__}: {error}", details)
