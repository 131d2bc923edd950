"""The fenced blocks of the README and the docs."""

import re
import textwrap
from pathlib import Path
from typing import NamedTuple

_BLOCK = re.compile(
    r"^(?P<skip> *<!-- not run -->\n+)? *```(?P<language>\w*)\n(?P<text>.*?)^ *```$", re.M | re.S
)


class Block(NamedTuple):
    language: str
    text: str
    line: int

    @property
    def file_name(self) -> str | None:
        """From a first line that is a comment of only that, such as `# scene.toml`."""
        named = re.match(r"(?:#|//|%) ([\w-]+\.\w+)\n", self.text)
        return named[1] if named else None


def blocks(page: Path) -> list[Block]:
    """All but those that follow the line `<!-- not run -->`."""
    text = page.read_text()
    return [
        Block(match["language"], textwrap.dedent(match["text"]), text.count("\n", 0, match.start("text")))
        for match in _BLOCK.finditer(text)
        if not match["skip"]
    ]
