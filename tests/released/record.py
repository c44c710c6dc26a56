"""Write the snapshots of this folder anew: ``python -m tests.released.record interface results answers``.

Those in the repository come from the release 45140f8. Record a part again only for a change that is meant, and read
the difference before you commit it. ``results`` stands for files that users already have, so leave it as it is.
"""

import argparse

from tests.released import answers, interface, stored

# Some answers are about the stored results, so those come first.
PARTS = {"interface": interface.write_snapshot, "results": stored.write_all, "answers": answers.write_snapshot}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=list(PARTS))
    chosen = parser.parse_args().parts
    for part, write in PARTS.items():
        if part in chosen:
            write()


if __name__ == "__main__":
    main()
