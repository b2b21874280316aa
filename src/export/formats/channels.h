/* A model as the arrays that Alembic and USD know. */
#pragma once

#include "export/formats/uv_maps.h"
#include "files/scalar.h"

typedef enum {
    CHANNEL_POSITION,
    CHANNEL_VELOCITY,
    CHANNEL_NORMAL,
    CHANNEL_CORNERS,     /* of each face */
    CHANNEL_FACE_COUNTS, /* of corners */
    CHANNEL_ID,
    CHANNEL_WIDTH,     /* a point's diameter */
    CHANNEL_UV,        /* a texture's coordinates */
    CHANNEL_ATTRIBUTE, /* the height, or one of the model's attributes */
} ChannelRole;

typedef struct {
    ChannelRole role;
    const char *name; /* of an attribute or a UV map */
    Scalar type;
    size_t width, count;
    const void *values;
} ModelChannel;

/* Every frame of an export has the same channels, in the same order. The model's attributes are the
 * last ones. */
typedef struct {
    ModelChannel *items;
    size_t count;
    void *made; /* the values that the model does not have */
    void *uv_pairs[MOST_UV_MAPS];
    char *uv_names[MOST_UV_MAPS];
} ModelChannels;

ModelChannels model_channels(const Model *model);
/* The same, and the UV maps that USD has. */
ModelChannels model_channels_for_usd(const Model *model);
void model_channels_free(ModelChannels *channels);

static inline size_t channel_bytes(const ModelChannel *channel)
{
    return channel->count * channel->width * scalar_size(channel->type);
}

/* Whether three or four components are a colour, by their name. */
bool channel_is_colour(const ModelChannel *channel);
