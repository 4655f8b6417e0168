"""Reads figures off a report's HTML."""

import base64
import io
import re

import numpy as np
from PIL import Image


def part(text, key):
    return re.search(rf'<figure[^>]* data-key="{re.escape(key)}".*?</figure>', text, re.S)[0]


def pixels(figure):
    data = base64.b64decode(re.search(r'src="data:image/png;base64,([^"]+)', figure)[1])
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))
