"""Whatever the stand-in accepts, the installed CuPy accepts too."""

import inspect
import re
import types
from pathlib import Path

import pytest

from tests.simt import device_compilers, stand_in

Parameter = inspect.Parameter


def members(space, path=""):
    for name, member in vars(space).items():
        if isinstance(member, types.SimpleNamespace):
            yield from members(member, f"{path}{name}.")
        else:
            yield path + name, member


def callables():
    """Each function, class and method of the stand-in, by its path below `cupy`."""
    found = dict(members(stand_in.Gpu().cupy)) | {"RawKernel": stand_in.RawKernel}
    for path, member in list(found.items()):
        if inspect.isclass(member):
            for name, method in vars(member).items():
                if inspect.isfunction(method) and (name == "__call__" or name[0] != "_"):
                    found[f"{path}.{name}"] = method
    # The package never constructs these.
    for path in ("ndarray", "RawKernel", "cuda.MemoryPointer", "cuda.compiler.CompileException"):
        del found[path]
    return {path: member for path, member in found.items() if callable(member)}


def real_signature(function):
    """Compiled functions state theirs in the docstring, with C types."""
    stated = re.findall(r"^[\w.]+\((.*)\)(?: -> .*)?$", function.__doc__ or "", re.MULTILINE)
    if inspect.isfunction(function) or not stated:
        return inspect.signature(function)
    parts = [part.replace("\\", "").partition("=") for part in stated[-1].split(",") if part]
    text = ", ".join(name.split()[-1] + ("=None" if equals else "") for name, equals, _ in parts)
    return inspect.signature(eval(f"lambda {text}: None"))


@pytest.mark.parametrize("path", callables())
def test_the_call_binds_to_the_real_signature(path):
    real, _ = device_compilers.real_cupy()
    for name in path.split("."):
        real = getattr(real, name)
    signature = real_signature(real)
    ours = inspect.signature(callables()[path]).parameters.values()
    positional = [each.name for each in ours if each.kind is not Parameter.KEYWORD_ONLY]
    keywords = {each.name: each.name for each in ours if each.kind is Parameter.KEYWORD_ONLY}
    bound = signature.bind(*positional, **keywords)
    assert all(name == value for name, value in bound.arguments.items())


def test_the_attributes_and_errors_are_real():
    cupy, _ = device_compilers.real_cupy()
    assert inspect.isdatadescriptor(cupy.RawKernel.max_dynamic_shared_size_bytes)
    assert cupy.cuda.runtime.CUDARuntimeError(100).status == 100
    assert "cudaErrorNoDevice" in str(cupy.cuda.runtime.CUDARuntimeError(100))
    assert "cudaErrorStubLibrary" in str(cupy.cuda.runtime.CUDARuntimeError(34))
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
    assert issubclass(cupy.cuda.compiler.CompileException, Exception)
    assert isinstance(cupy.get_default_memory_pool(), cupy.cuda.MemoryPool)


def test_the_device_properties_have_their_real_names():
    cupy, _ = device_compilers.real_cupy()
    module = inspect.getmodule(cupy.cuda.runtime.getDeviceProperties)
    compiled = Path(module.__file__).read_bytes()
    for name in stand_in.Gpu().cupy.cuda.runtime.getDeviceProperties(0):
        assert name.encode() + b"\0" in compiled
