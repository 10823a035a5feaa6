"""One evolution by SPriBHoS, with the settings that it comes with. It prints its processor time.

python benchmarks/spribhos.py PATH/SPriBHoS.py DELTA

The code is at https://github.com/albert-escriva/SPriBHoS. Its script ends by bisecting, so only
the statements before that are run.
"""

import ast
import sys
import time
from itertools import takewhile
from pathlib import Path


def main(script, delta):
    sys.path.insert(0, str(script.parent))
    statements = ast.parse(script.read_text()).body
    setup = takewhile(lambda one: not ast.unparse(one).startswith("bisection("), statements)
    names = {}
    exec(compile(ast.Module([*setup], []), script, "exec"), names)
    start = time.process_time()
    if names["search"](delta) not in (-1, 1):
        sys.exit("its evolution broke down")
    print(time.process_time() - start)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), float(sys.argv[2]))
