/* Compiles only if the headers of every library that catspaw needs are found. */
#include <blosc.h>
#include <expat.h>
#include <hdf5.h>
#include <kiss_fft.h>
#include <libdeflate.h>
#include <lz4.h>
#include <lzma.h>
#include <mpi.h>
#include <omp.h>
#include <png.h>
#include <xxhash.h>
#include <yaml.h>
#include <zlib.h>

#ifndef H5_HAVE_PARALLEL
#error "This HDF5 was built without MPI. Set HDF5_DIR to a parallel one."
#endif
