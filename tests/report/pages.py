"""Reading a report back."""

import base64
import html
import json
import re

import numpy as np


def without_scripts(page):
    return re.sub("<(script|style).*?</\\1>", "", page, flags=re.DOTALL)


def text_of(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", without_scripts(page))).split())


def charts(page):
    """By title: each chart's traces, by name."""
    found = {}
    for section in re.findall("<section>(.*?)</section>", page, re.DOTALL):
        if figure := re.search('<script type="application/json">(.*?)</script>', section):
            title = html.unescape(re.search("<h3>(.*)</h3>", section)[1])
            found[title] = {trace.get("name"): trace for trace in json.loads(figure[1], object_hook=_unpacked)["data"]}
    return found


def _unpacked(node):
    return np.frombuffer(base64.b64decode(node["bdata"]), node["dtype"]).tolist() if "bdata" in node else node
