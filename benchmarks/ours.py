"""marketsim's side of a benchmark: python ours.py SCENARIO ANSWER.json"""

import json
import sys
import time
from pathlib import Path

import marketsim

if __name__ == "__main__":
    source, answer = sys.argv[1:]
    scenario = marketsim.load(source)
    started = time.perf_counter()
    result = marketsim.run(scenario)
    seconds = time.perf_counter() - started
    tables_mb = sum(frame.memory_usage(deep=True).sum() for frame in result.tables.values()) / 2**20
    Path(answer).write_text(json.dumps({**result.summary, "seconds": seconds, "tables_mb": float(tables_mb)}))
