"""What cython_kernels/ compiles for the models, from the build that matches these Python files."""

from ..._base.installation import built_package

__path__ = [str(built_package() / "_models" / "compiled")]
