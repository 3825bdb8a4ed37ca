"""What a user would see of a page."""

import base64
import io

import numpy as np
from PIL import Image

LEFT, TOP, RIGHT, BOTTOM = 58, 42, 8, 22  # a section's margins


def settled(page):
    page.evaluate("new Promise((x) => requestAnimationFrame(() => requestAnimationFrame(x)))")
    return page


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        settled(page)
    return page


def plots(page):
    return settled(page).locator(".plot canvas:visible")


def pixels(canvas):
    """Grey levels, (rows, columns)."""
    data = base64.b64decode(canvas.evaluate("(x) => x.toDataURL()").partition(",")[2])
    return np.asarray(Image.open(io.BytesIO(data)).convert("L"), float)


def drawn(page, index=0):
    """A section without its axes: -1 at white and 1 at black."""
    return 1 - pixels(plots(page).nth(index))[TOP + 1 : -BOTTOM - 1, LEFT + 1 : -RIGHT - 1] / 127.5


def place(page, x, y, index=0):
    """On the screen, of these shares of a section's width and height."""
    box = plots(page).nth(index).bounding_box()
    return (
        box["x"] + LEFT + x * (box["width"] - LEFT - RIGHT),
        box["y"] + TOP + y * (box["height"] - TOP - BOTTOM),
    )


def read_out(page, x, y, index=0):
    page.mouse.move(*place(page, x, y, index))
    return page.inner_text("#readout")


def drag(page, start, end, index=0):
    page.mouse.move(*place(page, *start, index))
    page.mouse.down()
    page.mouse.move(*place(page, *end, index), steps=3)
    page.mouse.up()


def chosen(page, group):
    return settled(page).inner_text(f"#{group} [aria-pressed=true]")


def fits(page):
    return settled(page).evaluate("document.documentElement.scrollWidth <= innerWidth")
