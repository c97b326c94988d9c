"""A template's geometry and automatic layout, for the studio and for exports alike."""
