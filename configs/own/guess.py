"""A contender for the quadratic assignment model: it prints ever better random assignments."""

import json
import random
import sys
import time
from pathlib import Path

_, _, data_file, seconds, seed = sys.argv
end, data = time.monotonic() + float(seconds), json.loads(Path(data_file).read_text())
random.seed(int(seed))
places, best = list(range(data["n"])), None
while time.monotonic() < end:
    random.shuffle(places)
    cost = sum(
        data["flow"][one][other] * data["distance"][here][there]
        for one, here in enumerate(places)
        for other, there in enumerate(places)
    )
    if best is None or cost < best:
        best = cost
        print(f"x = {[place + 1 for place in places]};\n----------", flush=True)
