/* The names of the particles' attributes that the surface carries, in the order of its columns. */
#pragma once

#include "surface/frame.h"

enum {
    CARRIED_NAME_BYTES = 128 /* with the terminator */
};

typedef struct {
    size_t count;
    char name[SURFACE_ATTRIBUTES][CARRIED_NAME_BYTES];
} CarriedAttributes;

/* The name's column, or -1. */
int carried_find(const CarriedAttributes *carried, const char *name);
/* Adds a name unless it is there. False if there is no room for it, or it is too long. */
bool carried_add(CarriedAttributes *carried, const char *name);
/* Points `names` at them all, as a reader takes them. */
void carried_list(const CarriedAttributes *carried, const char *names[SURFACE_ATTRIBUTES]);
bool carried_includes(const CarriedAttributes *all, const CarriedAttributes *some);
