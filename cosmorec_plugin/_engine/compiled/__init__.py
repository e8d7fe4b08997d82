"""The modules that cython_kernels/ compiles to. All come from one build, which matches these Python files."""

from ..._base.installation import built_package

__path__ = [str(built_package() / "_engine" / "compiled")]
