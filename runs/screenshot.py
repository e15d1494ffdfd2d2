"""Draw the README's pictures: the example bakery's report, and the engineer's response."""

import contextlib
import io
import re
import tempfile
from pathlib import Path

from PIL import Image

from runs.browser import chromium
from runs.processes import taef_command

_PROJECT = Path(__file__).parents[1]


def draw_response() -> None:
    """By running the walk-through as far as its plot."""
    page = (_PROJECT / "docs/engineer.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    last = next(at for at, block in enumerate(blocks) if "responses.png" in block)
    with contextlib.chdir(_PROJECT / "docs"):
        exec("\n".join(blocks[: last + 1]), {})


def draw_report() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        orders, config = _PROJECT / "examples/orders.csv", _PROJECT / "examples/bakery.toml"
        taef_command("forecast", orders, "--config", config, "--out", folder)
        page = browser.new_page(viewport={"width": 1000, "height": 1040}, device_scale_factor=1.5)
        page.goto(Path(folder, "report.html").as_uri() + "#series=Croissant")
        page.wait_for_selector(".parts")
        parts = page.locator(".parts").bounding_box()
        assert parts is not None
        page.set_viewport_size({"width": 1000, "height": round(parts["y"] + parts["height"] + 12)})
        picture = Image.open(io.BytesIO(page.screenshot()))
    picture.convert("RGB").quantize(128).save(_PROJECT / "docs/report.png", optimize=True)


if __name__ == "__main__":
    draw_response()
    draw_report()
