"""What is on the screen follows a change of theme."""

from studio.core import theme
from studio.widgets.controls import Sign


def test_the_icon_of_a_notice_takes_the_new_colour(user):
    def has_accent():
        image = user.window.notices.findChild(Sign).grab().toImage()
        colours = {image.pixelColor(x, y).name() for x in range(image.width()) for y in range(image.height())}
        return [name for name in ("light", "dark") if theme.load_palette(name).accent.name() in colours]

    user.window.notices.post("topic", "Something happened.")
    for name in ("light", "dark", "light"):
        user.menu("View", "Theme", name.capitalize())
        assert has_accent() == [name]
