#include "base/hdf5_lock.h"

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;

void hdf5_lock(void)
{
    pthread_mutex_lock(&lock);
}

void hdf5_unlock(void)
{
    pthread_mutex_unlock(&lock);
}
