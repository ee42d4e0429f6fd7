"""Prints a WAVE file's ID3 text as mutagen reads it, by riffkit's keys. With a version after the file, writes a tag first."""
import io
import json
import sys

from mutagen import id3
from mutagen.wave import WAVE

if len(sys.argv) > 2:
    file = WAVE(sys.argv[1])
    file.add_tags()
    file.tags.add(id3.TIT2(encoding=3, text="Old"))
    file.tags.add(id3.TPE1(encoding=3, text="Private 日本"))
    file.tags.add(id3.TXXX(encoding=1, desc="Mood", text="Glad"))
    file.tags.add(id3.APIC(mime="image/png", data=bytes(range(256))))
    file.save(v2_version=int(sys.argv[2]))

# mutagen 1.46 reads past a tag by the length of its extended header, and fails if the file ends there.
with open(sys.argv[1], "rb") as source:
    padded = io.BytesIO(source.read() + bytes(32))
texts = {}
for frame in (WAVE(padded, translate=False).tags or {}).values():
    key = frame.FrameID + (":" + frame.desc if getattr(frame, "desc", "") else "")
    if frame.FrameID == "APIC":
        texts["picture"] = frame.data.hex()
    elif hasattr(frame, "url"):
        texts[key] = frame.url
    elif hasattr(frame, "text"):
        parts = [frame.text] if isinstance(frame.text, str) else frame.text
        texts[key] = "/".join(filter(None, map(str, parts)))
print(json.dumps({key: text for key, text in texts.items() if text}))
