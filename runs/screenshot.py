"""Draw docs/report.png: the first screen of a product in the report of the example bakery."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from runs.browser import chromium
from runs.processes import taef_command

_PROJECT = Path(__file__).parents[1]


def main() -> None:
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
    main()
