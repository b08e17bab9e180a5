"""What is wrong with a file that is being edited, shown over its last good picture."""

from renderer import _terminal
from renderer.demo import Label
from renderer.demo.drawing import text_size
from renderer.demo.elements import Size
from renderer.demo.picture import Layer, layer_of, placed
from renderer.viewer.errors import described

_PLATE = "#8c1d18f0"
_MAX_CHARACTERS = 1500  # the terminal has the rest


class Faults:
    """Each is told once on standard error, and stays in the window until it is mended.

    Attributes:
        loading: why the file as it is saved gives no picture. The last good scene plays on.
        playing: why the scene that is playing gives none. Its time stands still.
    """

    def __init__(self) -> None:
        self.loading = self.playing = ""

    def note(self, error: Exception, *, loading: bool) -> None:
        """Take in an error."""
        message = _terminal.printable(described(error))
        if message not in (self.loading, self.playing):
            _terminal.say(message, "error")
        if loading:
            self.loading = message
        else:
            self.playing = message

    def layers(self, size: Size) -> list[Layer]:
        """The message, at the top of a window of `size`."""
        if not (message := self.loading or self.playing):
            return []
        font, text = text_size(size), message[:_MAX_CHARACTERS].expandtabs(4)
        label = Label(text, (font, font), size=font, background=_PLATE, width=size[0] - 4 * font)
        return placed(layer_of(label), (0, 0, *size))
