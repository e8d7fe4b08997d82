"""A classy whose recombination functions jump through pointers that the adapter can set, on any platform."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from ...errors import CosmoRecPluginError, InputError
from ..class_layout import linked
from ..class_layout.headers import Headers
from ..class_layout.interface import ENTRY_PREFIX, REPLACED, Unavailable, UnknownBuild
from .search import release_of, require_recent, version_in

INSTALLING = "pip install 'cosmorec_plugin[build-class]'"
_PACKAGES = ["cython", "setuptools>=77", "pyyaml"]
_DEFINING_FILES = ("source/thermodynamics.c", "external/HyRec2020/wrap_hyrec.c")
_LEFT_BEHIND = shutil.ignore_patterns(
    ".git", "build", "output", "__pycache__", "libclass.a", "*.egg-info", "*classy*.so", "*classy.c", "*classy.cpp"
)


def build(source: Path, output: Path, jobs: int, optimization: str | None = None) -> Path:
    """Copy `source` to `output`, and build it there. Returns the folder to import classy from.

    `output` appears only once the build has succeeded. `optimization` replaces the flags in CLASS's Makefile.
    """
    source, output = source.resolve(), output.resolve()
    try:
        require_recent(version_in(source))
        _check_request(source, output)
        patched = _patch(source)
    except (Unavailable, UnknownBuild) as error:
        raise InputError(f"cosmorec_plugin cannot run inside the CLASS tree {source}: {error}") from error
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{output.name}-", dir=output.parent) as scratch:
        tree = Path(scratch, "class")
        shutil.copytree(source, tree, ignore=_LEFT_BEHIND, copy_function=shutil.copyfile)
        for folder, _, _ in os.walk(tree):  # the original may be read-only
            os.chmod(folder, os.stat(folder).st_mode | 0o700)
        for name, text in patched.items():
            (tree / name).write_text(text, encoding="latin-1")
        library = _compile(tree, output, jobs, optimization).relative_to(tree)
        tree.rename(output)
    return output / library


def lacks_packages() -> bool:
    """Whether any is missing of those that the newest CLASS needs."""
    return not all(map(_is_installed, _PACKAGES))


def _check_request(source: Path, output: Path) -> None:
    needed = source / "Makefile", _wrapper_folder(source) / "setup.py", *(source / name for name in _DEFINING_FILES)
    if missing := [path.relative_to(source) for path in needed if not path.is_file()]:
        raise InputError(f"{source} is not the source tree of CLASS 3.1 or later: it has no {missing[0]}")
    if output.exists():
        raise InputError(f"{output} exists already. Remove it, or choose another folder.")
    if output.is_relative_to(source):
        raise InputError(f"{output} lies inside the CLASS tree, which is to stay untouched. Choose another folder.")
    if any(character.isspace() for character in str(output)):
        raise InputError(f"CLASS's Makefile cannot build in '{output}', since that path has a space in it")
    for requirement in _build_requirements(source):
        if not _is_installed(requirement):
            raise InputError(f"Building classy needs {requirement}: {INSTALLING}")
    if shutil.which("make") is None:
        raise InputError("Building classy needs make, and compilers for C and C++")


def _wrapper_folder(tree: Path) -> Path:
    """Where setup.py is. CLASS 3.1 has none at the top."""
    return tree if (tree / "setup.py").is_file() else tree / "python"


def _build_requirements(source: Path) -> list[str]:
    """From 3.4.5, CLASS generates its wrapper with PyYAML, and states its licence in setuptools's new way."""
    generates = (source / "python" / "classy_auto_gen").is_dir()
    return _PACKAGES if generates else ["cython", "setuptools"]


def _is_installed(requirement: str) -> bool:
    name, _, oldest = requirement.partition(">=")
    try:
        return release_of(metadata.version(name)) >= release_of(oldest)
    except metadata.PackageNotFoundError:
        return False


def _patch(source: Path) -> dict[str, str]:
    """The new text of each file that defines one of the replaced functions. The first also gets the layout."""
    headers = Headers(source)
    headers.check_prototypes()
    texts = {name: (source / name).read_text(encoding="latin-1") for name in _DEFINING_FILES}
    if any(ENTRY_PREFIX in text for text in texts.values()):
        raise UnknownBuild("it came from build-class, and is ready to use")
    for function in REPLACED:
        definition = re.compile(rf"^int\s+{function}\s*\(", flags=re.MULTILINE)
        homes = [name for name, text in texts.items() for _ in definition.finditer(text)]
        if len(homes) != 1:
            raise UnknownBuild(f"{' and '.join(texts)} have {len(homes)} definitions of {function}, not one")
        texts[homes[0]] = definition.sub(_forwarder(function, headers.parameters(function)), texts[homes[0]])
    texts[_DEFINING_FILES[0]] += linked.c_source(headers)
    # CLASS 3.1 compiles in the folder where it is built, and later ones the folder that they are given.
    makefile = (source / "Makefile").read_text(encoding="latin-1")
    return texts | {"Makefile": makefile.replace("""__CLASSDIR__='"$(MDIR)""", """__CLASSDIR__='"$(CLASSDIR)""")}


def _forwarder(function: str, parameters: list[str]) -> str:
    """C that takes the place of `int function(`. The pointer starts at the original body, which keeps the rest."""
    declared, passed = ", ".join(parameters), ", ".join(re.split(r"\W", each)[-1] for each in parameters)
    entry, own = ENTRY_PREFIX + function, f"{ENTRY_PREFIX}own_{function}"
    return (
        f"int {own}({declared});\n"
        f"int (*{entry})({declared}) = {own};\n"
        f"int {function}({declared}) {{ return {entry}({passed}); }}\n"
        f"int {own}("
    )


def _compile(tree: Path, home: Path, jobs: int, optimization: str | None) -> Path:
    """Run the tree's own Makefile and setup.py, which know a fork's extra files and libraries."""
    environment, flags = dict(os.environ), []
    if optimization is not None:
        flags, environment["OPTFLAG"] = [f"OPTFLAG={optimization}"], optimization  # setup.py may run make again
        for name in "CFLAGS", "CXXFLAGS":
            environment[name] = f"{environment.get(name, '')} {optimization}"
    _run(["make", ".base"], tree, environment)
    _run(["make", f"-j{jobs}", "libclass.a", f"CLASSDIR={home}", *flags], tree, environment)
    _run([sys.executable, "setup.py", "build"], _wrapper_folder(tree), environment)
    built = list(_wrapper_folder(tree).glob("build/lib.*"))
    if len(built) != 1:
        raise CosmoRecPluginError("setup.py did not make one folder build/lib.*, as CLASS's does")
    return built[0]


def _run(command: list[str], tree: Path, environment: dict[str, str]) -> None:
    done = subprocess.run(
        command, cwd=tree, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
        errors="replace", check=False,
    )  # fmt: skip
    if done.returncode:
        ending = "\n".join(done.stdout.splitlines()[-30:])
        raise CosmoRecPluginError(f"`{' '.join(command)}` failed. Its output ended with:\n{ending}")
