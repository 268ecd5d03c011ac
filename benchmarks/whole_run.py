"""All that the command does, from imports to the written report: python whole_run.py SCENARIO OVERRIDES ANSWER.json"""

import json
import sys
import tempfile
from pathlib import Path

import marketsim

if __name__ == "__main__":
    source, overrides, answer = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        result = marketsim.run(marketsim.load(source, json.loads(overrides)), Path(scratch) / "result")
    Path(answer).write_text(json.dumps(result.summary))
