/* HDF5 is not thread-safe. Whoever calls it while other threads may do so holds this lock, which
 * one thread may take several times. */
#pragma once

void hdf5_lock(void);
void hdf5_unlock(void);
