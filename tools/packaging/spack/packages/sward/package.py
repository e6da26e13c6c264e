"""The Spack package. docs/install.md says how to use it, and what of it has been checked."""

from typing import List  # Spack also runs on Pythons before 3.9

from spack.package import depends_on, variant, version

try:
    from spack_repo.builtin.build_systems.cmake import CMakePackage
except ImportError:  # before Spack 1.0
    from spack.package import CMakePackage


class Sward(CMakePackage):
    """Exact simulation and moment equations for spatial population dynamics."""

    # It is built from a checkout, by `spack dev-build`.
    has_code = False
    version("0.1.0")

    variant("library", default=True, description="Build the shared library of the C++ interface")
    variant("plot", default=True, description="Add the Python modules that sward-plot needs")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.20:", type="build")
    depends_on("mpi")
    depends_on("hdf5@1.10:+mpi+hl")
    depends_on("fftw+mpi")
    depends_on("boost@1.74:+program_options")
    depends_on("eigen@3.4:")
    depends_on("fmt@9.1:")
    depends_on("highway@1:")
    depends_on("iconv")
    depends_on("libtiff@4.3:+lerc+lzma+zstd")  # as GDAL may compress a map
    depends_on("nlohmann-json@3.9:")
    depends_on("nlopt~python")
    depends_on("utf8proc")
    depends_on("yaml-cpp@0.7:")
    depends_on("python@3.11:", type="run", when="+plot")
    depends_on("py-h5netcdf", type="run", when="+plot")
    depends_on("py-h5py", type="run", when="+plot")
    depends_on("py-matplotlib", type="run", when="+plot")
    depends_on("py-xarray", type="run", when="+plot")

    def cmake_args(self) -> List[str]:
        return [self.define_from_variant("SWARD_LIBRARY", "library")]
