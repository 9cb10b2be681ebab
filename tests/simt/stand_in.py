"""A stand-in for the calls of CuPy that the package makes, on a GPU that the host plays.

It refuses whatever a device would refuse or silently get wrong.
"""

import collections
import ctypes
import types
import weakref

import numpy as np

from tests.simt import library

PLAIN_SHARED_BYTES = 48 << 10


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA error {status}")
        self.status = status


class CUDADriverError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA driver error {status}")
        self.status = status


class OutOfMemoryError(MemoryError):
    def __init__(self, size, total, limit=0):
        super().__init__(f"Out of memory allocating {size:,} bytes")


class CompileException(Exception):
    pass


class Misuse(AssertionError):
    """A call that CuPy or the device would refuse, or carry out wrongly."""


def require(holds, message):
    if not holds:
        raise Misuse(message)


class MemoryPointer:
    def __init__(self, values):
        self._values = values

    def memset_async(self, value, size):
        require(self._values.flags.c_contiguous and size <= self._values.nbytes, "out of bounds")
        ctypes.memset(self._values.ctypes.data, value, size)


class ndarray:
    """Device memory. The host can slice it and copy it, and nothing else."""

    def __init__(self, gpu, values, device):
        self._gpu, self._values, self._device = gpu, values, device
        self.shape, self.dtype = values.shape, values.dtype
        self.data = MemoryPointer(values)
        self.ndim, self.size, self.nbytes = values.ndim, values.size, values.nbytes

    @property
    def __cuda_array_interface__(self):
        return {"shape": self.shape, "typestr": self.dtype.str, "data": (0, False), "version": 3}

    def __array__(self, dtype=None, copy=None):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")

    def __len__(self):
        return len(self._values)

    def __getitem__(self, key):
        parts = key if isinstance(key, tuple) else (key,)
        require(all(isinstance(part, slice) for part in parts), "only slices stay on the device")
        return ndarray(self._gpu, self._values[key], self._device)

    def get(self, stream=None, order="C", out=None, blocking=True):
        self._gpu.bytes_down += self.nbytes
        return self._values.copy()


class RawKernel:
    def __init__(self, gpu, built, name):
        self._gpu, self._built, self._name = gpu, built, name
        self._parameters = built.parameters(name)
        self.max_dynamic_shared_size_bytes = PLAIN_SHARED_BYTES

    def __call__(self, grid, block, args, *, shared_mem=0):
        gpu, name = self._gpu, self._name
        require(all(type(part) is tuple for part in (grid, block, args)), "tuples are needed")
        (blocks,), (threads,) = grid, block
        require(1 <= blocks < 2**31, f"{name}: a grid of {blocks} blocks")
        most = min(1024, self._built.most_threads(name))
        require(1 <= threads <= most, f"{name}: a block of {threads} threads")
        require(
            0 <= shared_mem <= self.max_dynamic_shared_size_bytes <= gpu.shared_bytes,
            f"{name}: {shared_mem} bytes of shared memory",
        )
        require(
            len(args) == len(self._parameters),
            f"{name} takes {len(self._parameters)} arguments, not {len(args)}",
        )
        gpu.before_launch(name, args := list(args))
        words = [
            self._word(f"argument {place} of {name}", value, declared)
            for place, (value, declared) in enumerate(zip(args, self._parameters, strict=True))
        ]
        gpu.launches[name] += 1
        seed = int(gpu.random.integers(1, 2**31))
        self._built.launch(name, words, blocks, threads, shared_mem, seed, gpu.skipped_blocks)

    def _word(self, place, value, declared):
        _, star, dtype = declared.rpartition("*")
        if not star:
            require(isinstance(value, np.generic), f"{place} is a {type(value).__name__}")
            require(value.dtype == dtype, f"{place} is {value.dtype}, not {np.dtype(dtype)}")
            return int.from_bytes(value.tobytes(), "little")
        if value is None:
            return 0
        require(isinstance(value, ndarray), f"{place} is not a device array")
        require(value._device == self._gpu.current, f"{place} is on another device")
        require(value._values.flags.c_contiguous, f"{place} is a strided view")
        if dtype.startswith("V"):
            row = value.shape[-1] * value.dtype.itemsize
            require(f"V{row}" == dtype, f"{place} has rows of {row} bytes for structs of {dtype}")
        else:
            require(value.dtype == dtype, f"{place} holds {value.dtype}, not {np.dtype(dtype)}")
        return value._values.ctypes.data if value.size else 0


class Gpu:
    """A machine with GPUs. Tests set its attributes, read its counts, and import its `cupy`."""

    def __init__(self, build="fast", seed=0):
        self.build = build
        self.random = np.random.default_rng(seed)
        self.devices, self.current = 1, 0
        self.driver_version, self.start_error = 13000, None
        self.processors, self.shared_bytes = 2, 64 << 10
        #: Allocations fail at `capacity`, though the driver reports `total_bytes`.
        self.total_bytes = self.capacity = 1 << 30
        #: The first blocks of each grid are not run, which puts huge grids within reach.
        self.skipped_blocks = 0
        self.edit_source = lambda source: source
        self.before_launch = lambda name, args: None
        self.used_bytes = self.refusals = self.bytes_up = self.bytes_down = 0
        self.launches = collections.Counter()
        self.cupy = _module(self)

    def allocate(self, shape, dtype, byte):
        size = int(np.prod(shape, dtype=object)) * np.dtype(dtype).itemsize
        if self.used_bytes + size > self.capacity:
            self.refusals += 1
            raise OutOfMemoryError(size, self.used_bytes)
        memory = np.full(size, byte, np.uint8)
        self.used_bytes += size
        weakref.finalize(memory, self._release, size)
        return ndarray(self, memory.view(dtype).reshape(shape), self.current)

    def _release(self, size):
        self.used_bytes -= size


def _module(gpu):
    def empty(shape, dtype):
        return gpu.allocate(shape, dtype, 0xA5)

    def zeros(shape, dtype):
        return gpu.allocate(shape, dtype, 0)

    def asarray(a, *, blocking=False):
        require(isinstance(a, np.ndarray), "only host arrays are uploaded")
        array = empty(a.shape, a.dtype)
        array._values[...] = a
        gpu.bytes_up += a.nbytes
        return array

    def asnumpy(a):
        return a.get()

    class RawModule:
        def __init__(self, code=None, *, options=()):
            require(type(code) is str and type(options) is tuple, "a str and a tuple are needed")
            self._code = code

        def get_function(self, name):
            source = gpu.edit_source(self._code)
            try:
                built = library.load(source, gpu.build)
            except library.CompileError as error:
                raise CompileException(str(error)) from None
            require(name in library.kernel_names(source), f"there is no kernel {name}")
            return RawKernel(gpu, built, name)

    class Device:
        def __init__(self, device=None):
            require(0 <= device < gpu.devices, f"there is no device {device}")
            self._index = device

        def __enter__(self):
            self._outer, gpu.current = gpu.current, self._index

        def __exit__(self, *args):
            gpu.current = self._outer

        def synchronize(self):
            pass

    class MemoryPool:
        def free_bytes(self):
            return 0

    def getDeviceCount():
        if gpu.start_error:
            raise CUDARuntimeError(gpu.start_error)
        return gpu.devices

    def getDeviceProperties(device):
        return {
            "name": b"Host stand-in",
            "major": 7,
            "minor": 5,
            "totalGlobalMem": gpu.total_bytes,
            "multiProcessorCount": gpu.processors,
            "sharedMemPerBlockOptin": gpu.shared_bytes,
        }

    space = types.SimpleNamespace
    return space(
        __version__="14.0.0",
        ndarray=ndarray,
        empty=empty,
        zeros=zeros,
        asarray=asarray,
        asnumpy=asnumpy,
        RawModule=RawModule,
        get_default_memory_pool=lambda: MemoryPool(),
        cuda=space(
            Device=Device,
            MemoryPointer=MemoryPointer,
            MemoryPool=MemoryPool,
            compiler=space(CompileException=CompileException),
            driver=space(CUDADriverError=CUDADriverError),
            memory=space(OutOfMemoryError=OutOfMemoryError),
            runtime=space(
                CUDARuntimeError=CUDARuntimeError,
                driverGetVersion=lambda: gpu.driver_version,
                getDevice=lambda: gpu.current,
                getDeviceCount=getDeviceCount,
                getDeviceProperties=getDeviceProperties,
                memGetInfo=lambda: (gpu.total_bytes - gpu.used_bytes, gpu.total_bytes),
            ),
        ),
    )
