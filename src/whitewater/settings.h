/* The shot file's `whitewater` section. */
#pragma once

#include <stdbool.h>

/* The numbers are those of the store's `kind`. */
typedef enum {
    KIND_SPRAY,
    KIND_FOAM,
    KIND_BUBBLE,
    KIND_DROPLET,
    KIND_COUNT
} WhitewaterKind;

typedef struct {
    bool enabled;
    double amount, of_kind[KIND_COUNT]; /* these multiply the births */
    double life;                        /* the most seconds that one lives */
    double gravity;                     /* world units a second squared */
    int seed;
} WhitewaterSettings;
