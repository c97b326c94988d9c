"""The keys of each platform. On a Mac, Qt's Ctrl is the Command key, and its Meta is the Control key."""

import sys

from PySide6.QtCore import QKeyCombination, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence

IS_MAC = sys.platform == "darwin"
COMPLETE = "Ctrl+Space"
DELETE = "Del"
ENTER = Qt.Key.Key_Return, Qt.Key.Key_Enter

# In place of the keys that macOS takes for itself, or that its keyboards lack.
_ON_A_MAC = {
    COMPLETE: ["Meta+Space", "Alt+Esc"],  # Cmd+Space opens Spotlight, and Control+Space may switch the input source
    DELETE: ["Backspace", "Del"],
    "Ins": ["Ctrl+Alt+N"],
    "Ctrl+H": ["Ctrl+Alt+F"],  # Cmd+H hides the application
    "Ctrl+F5": ["Ctrl+Shift+Return"],  # Cmd+F5 starts VoiceOver
    "Alt+Left": ["Ctrl+["],  # Option+Left moves by a word, so a text field would take it
}


def bindings(key: str | QKeySequence.StandardKey) -> list[QKeySequence]:
    """What a key, written as on Windows and Linux, is on this platform."""
    if not isinstance(key, str):
        return QKeySequence.keyBindings(key)
    return [QKeySequence(each) for each in (_ON_A_MAC.get(key, [key]) if IS_MAC else [key])]


def is_pressed(key: str, event: QKeyEvent) -> bool:
    modifiers = event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
    return QKeySequence(QKeyCombination(modifiers, Qt.Key(event.key()))) in bindings(key)


def spelt(key: str) -> str:
    return bindings(key)[0].toString(QKeySequence.SequenceFormat.NativeText)
