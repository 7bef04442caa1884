"""A widget worked without a browser, by the events that a browser would send."""

import html
import json
import re

import numpy as np


def send(panel, **event):
    """Send an event, and wait for the answer."""
    panel._hear(event)
    if panel._worker.thread:
        panel._worker.thread.join()


def enter(panel, **texts):
    for name, text in texts.items():
        send(panel, name=name, text=text)


def upload(panel, name, content):
    send(panel, upload=name, size=len(content), content=content)


def sent_by(panel):
    """A list that collects the panel's messages to the browser, each with its content."""
    messages = []
    panel.send = lambda message, buffers=(): messages.append(
        message | {"content": b"".join(buffers)}
    )
    return messages


def words(markup):
    return html.unescape(re.sub("<[^>]*>", "", markup))


def message(panel):
    return words(panel.report[panel.report.index('<div class="loopcore-message"') :])


def picture(panel, part="picture"):
    return json.loads(panel.picture)[part]


def probe(panel, label, heading):
    """What the pointer can read off the curve that has this label and quantity."""
    found = next(
        p for p in picture(panel, "probes") if p["label"] == label and heading in p["names"]
    )
    return dict(zip(found["names"], np.array(found["columns"][2:]), strict=True))
