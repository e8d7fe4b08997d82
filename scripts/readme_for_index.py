"""Points the README's relative links and figure at a release on GitHub, since a package index cannot follow them.

python scripts/readme_for_index.py REPOSITORY_URL TAG        before a build that will be published. It edits README.md
"""

import argparse
import re
from pathlib import Path


def with_absolute_links(text: str, repository: str, tag: str) -> str:
    def absolute(link: re.Match[str]) -> str:
        view = "raw" if link["label"].startswith("!") else "blob"
        return f"{link['label']}({repository.rstrip('/')}/{view}/{tag}/{link['target']})"

    return re.sub(r"(?P<label>!?\[[^][]*\])\((?!\w+:|#)(?P<target>[^)\s]+)\)", absolute, text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("repository", help="the address of the repository's front page")
    parser.add_argument("tag")
    arguments = parser.parse_args()
    readme = Path(__file__).parents[1] / "README.md"
    readme.write_text(with_absolute_links(readme.read_text("utf-8"), arguments.repository, arguments.tag), "utf-8")
